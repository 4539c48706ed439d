//! A network as the models see it.

/// The bounds of a first window. With a `cw_min` of 0 a station could keep the channel for ever.
pub(crate) const FIRST_WINDOW: (f64, f64) = (2.0, (1u32 << 30) as f64);

/// How long one outcome of an attempt takes, in seconds from its start.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    /// Until the channel is free of it.
    pub airtime: f64,
    /// Until bystanders count slots again. This is the paper's T_S, T_C or T_E.
    pub bystanders: f64,
    /// Until the sender counts slots again.
    pub sender: f64,
}

/// The number of backoff values at each stage: `cw + 1`. The models take real numbers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Window {
    /// At a first attempt: the paper's W0.
    pub first: f64,
    /// Where doubling stops.
    pub last: f64,
}

impl Window {
    /// The size after this many failures.
    pub(crate) fn at(self, stage: u32) -> f64 {
        (self.first * f64::from(1u32 << stage.min(31))).min(self.last)
    }

    /// The nearest one in whole numbers.
    pub(crate) fn whole(self) -> Self {
        let window = if self.first.fract() == 0.0 { self } else { self.starting_at(self.first.round()) };
        Self { last: (window.last - 1e-6).ceil().min(FIRST_WINDOW.1), ..window }
    }

    /// A window with the same doublings that starts at `first`.
    pub(crate) fn starting_at(self, first: f64) -> Self {
        Self { first, last: first * self.last / self.first }
    }
}

/// Identical stations, which share their unknowns.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Class {
    /// How many there are. Every other field describes one of them.
    pub count: u32,
    /// Packets a second. Infinite for a saturated source.
    pub arrival_rate: f64,
    /// The payload of a packet.
    pub payload_bits: f64,
    /// An acknowledged exchange.
    pub success: Span,
    /// A collision in which its frame is the longest.
    pub collision: Span,
    /// An exchange whose data frame is corrupted.
    pub error: Span,
    /// The chance that a data frame is corrupted.
    pub error_rate: f64,
    /// Its contention window.
    pub window: Window,
    /// The attempts that a packet gets, the first included.
    pub max_attempts: u32,
    /// The packets that its queue holds, the one in service included.
    pub queue: u32,
    /// Its weight in the allocation.
    pub weight: f64,
}

impl Class {
    pub(crate) fn size(&self) -> f64 {
        f64::from(self.count)
    }

    /// The mean of `measure` over the outcomes of an attempt that does not collide.
    pub(crate) fn alone(&self, measure: impl Fn(&Span) -> f64) -> f64 {
        (1.0 - self.error_rate) * measure(&self.success) + self.error_rate * measure(&self.error)
    }

    /// The attempts that a packet takes if each fails with this chance.
    pub(crate) fn attempts_per_packet(&self, failure: f64) -> f64 {
        reach(failure, self.max_attempts).map(|(_, chance)| chance).sum()
    }
}

/// Each backoff stage with the chance that a packet gets there, as far as that matters to an `f64`.
pub(crate) fn reach(failure: f64, max_attempts: u32) -> impl Iterator<Item = (u32, f64)> {
    let chances = std::iter::successors(Some(1.0), move |chance| Some(chance * failure));
    (0..max_attempts).zip(chances).take_while(|&(_, chance)| chance > 1e-24)
}

/// Stations that all hear each other.
#[derive(Debug, Clone, PartialEq)]
pub struct Network {
    /// The idle slot in seconds.
    pub slot: f64,
    /// DIFS in seconds.
    pub difs: f64,
    /// Two starts collide if they are at most this many seconds apart.
    pub sensing: f64,
    /// The stations.
    pub classes: Vec<Class>,
}

impl Network {
    /// How many stations have traffic.
    pub(crate) fn senders(&self) -> u32 {
        self.classes.iter().filter(|class| class.arrival_rate > 0.0).map(|class| class.count).sum()
    }

    pub(crate) fn with_classes(&self, classes: Vec<Class>) -> Self {
        Self { slot: self.slot, difs: self.difs, sensing: self.sensing, classes }
    }

    /// The same network with a new window for each class.
    pub fn with_windows(&self, windows: &[Window]) -> Self {
        self.with_classes(
            self.classes.iter().zip(windows).map(|(class, &window)| Class { window, ..*class }).collect(),
        )
    }
}
