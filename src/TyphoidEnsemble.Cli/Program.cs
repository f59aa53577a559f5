using System.Runtime.InteropServices;
using System.Text;
using TyphoidEnsemble.Cli;
using TyphoidEnsemble.Cli.Output;

Console.OutputEncoding = new UTF8Encoding(false);
using var interruption = new CancellationTokenSource();
using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
var terminal = new Terminal(
    Console.Out,
    Console.Error,
    !Console.IsErrorRedirected && !Console.IsOutputRedirected,
    interruption.Token
);
return StartupProfile.Around(args, () => Application.Run(args, terminal));

// The first signal asks the run to stop in good order; a second ends the process.
void Interrupt(PosixSignalContext context)
{
    context.Cancel = !interruption.IsCancellationRequested;
    interruption.Cancel();
}
