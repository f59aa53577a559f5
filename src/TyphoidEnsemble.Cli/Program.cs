using System.Text;
using TyphoidEnsemble.Cli;
using TyphoidEnsemble.Cli.Output;
using TyphoidEnsemble.Common;

// On Windows the encoding belongs to the console, and would outlast this program.
Encoding earlierEncoding = Console.OutputEncoding;
Console.OutputEncoding = new UTF8Encoding(false);
AppDomain.CurrentDomain.ProcessExit += (_, _) => BestEffort.Try(() => Console.OutputEncoding = earlierEncoding);
return Interruption.Around(interruption =>
{
    bool isInteractive = !Console.IsErrorRedirected && !Console.IsOutputRedirected;
    var terminal = new Terminal(Console.Out, Console.Error, isInteractive, interruption);
    return StartupProfile.Around(args, () => Application.Run(args, terminal));
});
