using System.Text;
using TyphoidEnsemble.Cli;
using TyphoidEnsemble.Cli.Output;

Console.OutputEncoding = new UTF8Encoding(false);
return Interruption.Around(interruption =>
{
    bool isInteractive = !Console.IsErrorRedirected && !Console.IsOutputRedirected;
    var terminal = new Terminal(Console.Out, Console.Error, isInteractive, interruption);
    return StartupProfile.Around(args, () => Application.Run(args, terminal));
});
