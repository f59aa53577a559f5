using System.Runtime.InteropServices;

namespace TyphoidEnsemble.Cli;

/// <summary>Ends any command soon after a signal: in good order if it listens, and otherwise all the same.</summary>
internal static class Interruption
{
    /// <summary>The time that a command has to notice a signal, and to say what it has saved.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1.2),
        LastWords = TimeSpan.FromSeconds(0.2);

    private static readonly ReaderWriterLockSlim Shields = new(LockRecursionPolicy.SupportsRecursion);

    public static int Around(Func<CancellationToken, int> command)
    {
        using var interruption = new CancellationTokenSource();
        using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
        using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);

        // On Windows these are Ctrl-Break and a console that is closed.
        using var onQuit = PosixSignalRegistration.Create(PosixSignal.SIGQUIT, Interrupt);
        using var onHangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, Interrupt);
        return command(interruption.Token);

        // The first signal asks the command to stop; a second ends the process.
        void Interrupt(PosixSignalContext context)
        {
            context.Cancel = !interruption.IsCancellationRequested;
            new Thread(() => EndAfter(Grace)) { IsBackground = true }.Start();
            interruption.Cancel();
            if (OperatingSystem.IsWindows() && context.Signal is (PosixSignal.SIGHUP or PosixSignal.SIGTERM))
            {
                // Windows ends the process as soon as this returns.
                Thread.Sleep(2 * Grace);
            }
        }
    }

    /// <summary>Does work that a signal must not cut short, such as saving a checkpoint.</summary>
    public static void Shield(Action work)
    {
        Shields.EnterReadLock();
        try
        {
            work();
        }
        finally
        {
            Shields.ExitReadLock();
        }
    }

    /// <summary>Files appear whole or not at all, so ending outside a shield loses nothing.</summary>
    public static void EndAfter(TimeSpan grace)
    {
        Thread.Sleep(grace);
        Shields.EnterWriteLock();
        Thread.Sleep(LastWords);
        Console.Error.WriteLine("error: Interrupted.");
        Environment.Exit(Application.Interrupted);
    }
}
