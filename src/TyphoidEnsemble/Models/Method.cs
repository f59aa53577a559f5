namespace TyphoidEnsemble;

/// <summary>How paths are simulated.</summary>
public enum Method
{
    /// <summary>Gillespie's exact method.</summary>
    Ssa,

    /// <summary>Tau-leaping: adaptive, or with a fixed step if one is given.</summary>
    Tau,

    /// <summary>A diffusion, with one Wiener process per transition.</summary>
    Sde,

    /// <summary>The deterministic equations, by an adaptive Runge–Kutta method.</summary>
    Ode,
}
