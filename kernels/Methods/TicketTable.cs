namespace TyphoidEnsemble.Kernels;

/// <summary>
/// The layout of the indices that describe a sparse model. An entry named for a value is the position of its slot.
/// </summary>
internal static class TicketTable
{
    /// <summary>
    /// The table starts with where its parts are. <see cref="Books"/> is the first slot of those that the method keeps.
    /// </summary>
    public const int Books = 0,
        Held = 1,
        Tickets = 2,
        CountRows = 3,
        Counts = 4,
        Transitions = 5,
        WholeBounds = 6,
        Header = 8;

    /// <summary>
    /// A transition's rate is coefficient × first × second × factor. A factor's slots are its floor, its ceiling and
    /// its value. Ranges leads to those of the two counts, and then to the routine of any weights.
    /// </summary>
    public const int Coefficient = 0,
        First = 1,
        Second = 2,
        Factor = 3,
        FactorNumber = 4,
        Changes = 5,
        ChangesEnd = 6,
        Ranges = 7,
        TransitionRow = 8;

    /// <summary>
    /// A change adds the slot's amount to a count. The count's range is two slots, and its row follows.
    /// </summary>
    public const int Count = 0,
        Amount = 1,
        Range = 2,
        Owner = 3,
        ChangeRow = 4;

    /// <summary>
    /// A count's row also lists the bounds that read it, and the transitions whose first or second it is.
    /// </summary>
    public const int Bounds = 1,
        Readers = 3,
        ReadersEnd = 4,
        BoundsEnd = 5,
        CountRow = 6;

    /// <summary>A bound is the number of its routine, and the transitions that have those factors.</summary>
    public const int Routine = 0,
        Users = 1,
        UsersEnd = 2,
        BoundRow = 3;

    /// <summary>
    /// The books are the method's own slots: the rate that one ticket stands for, the tickets issued, the relative
    /// width of the ranges, the candidates rejected and accepted since the last deal, and the window of time.
    /// </summary>
    public const int Unit = 0,
        Issued = 1,
        Spread = 2,
        Rejected = 3,
        Accepted = 4,
        From = 5,
        To = 6,
        BookSlots = 7;

    /// <summary>
    /// A deal issues about <see cref="DealtEach"/> tickets for each transition, and has room for more.
    /// </summary>
    public const int DealtEach = 6,
        RoomEach = 14,
        Spare = 64;
}
