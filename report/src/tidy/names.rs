//! Which tables there are.

use airfair_core::options::unknown;
use airfair_experiment::Trace;

/// The tables that can be exported.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TidyTable {
    /// A row for each station in each run.
    Stations,
    /// A row for each run.
    Runs,
    /// A row for each point.
    Points,
    /// A row for each station at each point.
    Predictions,
    /// A row for each value that a plugin recorded.
    Metrics,
    /// A row for each point, with the means over its runs and their intervals.
    Summary,
    /// The same for each station at each point.
    StationSummary,
    /// The same for each flow.
    FlowSummary,
    /// The same for each point and access point, in space.
    AccessPointSummary,
    /// A row for each flow in each run.
    Flows,
    /// A row for each run and access point, in space.
    AccessPoints,
    /// A row for each hidden pair in a point's first replication.
    HiddenPairs,
    /// A row for each point, with the settings of its PHY.
    Channels,
    /// A row for each remark.
    Notes,
    /// A row for each failed run.
    Failures,
    /// A trace.
    Trace(Trace),
}

impl TidyTable {
    /// All of them.
    pub const ALL: [Self; 19] = [
        Self::Summary,
        Self::StationSummary,
        Self::FlowSummary,
        Self::AccessPointSummary,
        Self::Stations,
        Self::Flows,
        Self::AccessPoints,
        Self::Runs,
        Self::Points,
        Self::Predictions,
        Self::Metrics,
        Self::HiddenPairs,
        Self::Channels,
        Self::Notes,
        Self::Failures,
        Self::Trace(Trace::Transmissions),
        Self::Trace(Trace::Packets),
        Self::Trace(Trace::Windows),
        Self::Trace(Trace::Mpdus),
    ];

    /// The one with this name, or with this path in the file. Case and separators do not count.
    pub fn named(name: &str) -> Result<Self, String> {
        let letters = |name: &str| name.replace(['-', '_', ' ', '/'], "").to_lowercase();
        let given = letters(name);
        let is_named = |table: &Self| letters(table.name()) == given.strip_prefix("traces").unwrap_or(&given);
        Self::ALL.into_iter().find(is_named).ok_or_else(|| unknown("table", name, &Self::ALL.map(Self::name)))
    }

    /// Its usual spelling.
    pub fn name(self) -> &'static str {
        match self {
            Self::Summary => "summary",
            Self::StationSummary => "station-summary",
            Self::Stations => "stations",
            Self::FlowSummary => "flow-summary",
            Self::Flows => "flows",
            Self::AccessPointSummary => "access-point-summary",
            Self::AccessPoints => "access-points",
            Self::Runs => "runs",
            Self::Points => "points",
            Self::Predictions => "predictions",
            Self::Metrics => "metrics",
            Self::HiddenPairs => "hidden-pairs",
            Self::Channels => "channels",
            Self::Notes => "notes",
            Self::Failures => "failures",
            Self::Trace(Trace::Transmissions) => "transmissions",
            Self::Trace(Trace::Packets) => "packets",
            Self::Trace(Trace::Windows) => "windows",
            Self::Trace(Trace::Mpdus) => "mpdus",
        }
    }
}
