namespace TyphoidEnsemble.Models.Transforms;

/// <summary>
/// The two copies of a model in a pair: the scenario that is run, and the one that it is compared with.
/// </summary>
internal enum PairSide
{
    Own,
    Other,
}

/// <summary>Under the split coupling, the three ways in which a transition and its twin can fire.</summary>
internal enum Coupling
{
    OwnAlone,
    Both,
    OtherAlone,
}

/// <summary>
/// Where each side's parts are in a pair's model. Parameters, compartments, transitions and incidences come as all of
/// the own side's and then all of the other's. Events alternate, so that twins fire one after the other.
/// </summary>
/// <param name="Single">The model of which the pair is two copies.</param>
internal sealed record PairLayout(ModelDefinition Single)
{
    private const int Sides = 2,
        Couplings = 3;

    public int TransitionsPerSide => Single.Transitions.Count;

    public static int Event(PairSide side, int single) => (Sides * single) + (int)side;

    public static PairSide SideOfEvent(int index) => (PairSide)(index % Sides);

    public static int OwnTwinOfEvent(int index) => Event(PairSide.Own, index / Sides);

    public static Coupling CouplingOf(int channel) => (Coupling)(channel % Couplings);

    public int Parameter(PairSide side, int single) => single + ((int)side * Single.Parameters.Count);

    public int Compartment(PairSide side, int single) => single + ((int)side * Single.Compartments.Count);

    public int Transition(PairSide side, int single) => single + ((int)side * TransitionsPerSide);

    /// <summary>
    /// Where one of the single model's states is. Both sides' compartments come before any incidence.
    /// </summary>
    public int State(PairSide side, int single)
    {
        int compartments = Single.Compartments.Count,
            incidenceStates = Single.StateCount - compartments;
        return single < compartments
            ? Compartment(side, single)
            : single + compartments + ((int)side * incidenceStates);
    }

    public PairSide SideOfState(int state)
    {
        int compartments = Single.Compartments.Count;
        bool isOthers =
            state < Sides * compartments ? state >= compartments : state >= Single.StateCount + compartments;
        return isOthers ? PairSide.Other : PairSide.Own;
    }

    public PairSide SideOfTransition(int transition) => (PairSide)(transition / TransitionsPerSide);

    public int OwnTwinOfTransition(int transition) => transition % TransitionsPerSide;

    /// <summary>
    /// The two channels of an exact jump in which a transition fires: on its side alone, and on both.
    /// </summary>
    public int[] ChannelsOf(int transition)
    {
        int Channel(Coupling coupling) => (Couplings * OwnTwinOfTransition(transition)) + (int)coupling;
        return SideOfTransition(transition) == PairSide.Own
            ? [Channel(Coupling.OwnAlone), Channel(Coupling.Both)]
            : [Channel(Coupling.Both), Channel(Coupling.OtherAlone)];
    }
}
