namespace TyphoidEnsemble;

/// <summary>A length of time on the calendar.</summary>
public enum CalendarPeriod
{
    /// <summary>Seven days.</summary>
    Week,

    /// <summary>To the same day of the next month, or to its last day if it is shorter.</summary>
    Month,

    /// <summary>Three months.</summary>
    Quarter,

    /// <summary>Twelve months.</summary>
    Year,
}
