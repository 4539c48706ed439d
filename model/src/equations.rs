//! What the two models of a plain network have in common.

/// The prediction for one station of a class. Rates are per second.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ClassPrediction {
    /// The chance that it sends in a slot, where a busy period counts as one.
    pub tau: f64,
    /// Channel accesses.
    pub attempts: f64,
    /// The accesses that collide.
    pub collisions: f64,
    /// Acknowledged packets.
    pub delivered: f64,
    /// Packets given up after their last attempt.
    pub retry_drops: f64,
    /// The chance that an attempt fails.
    pub failure_probability: f64,
    /// Its part of the channel's time.
    pub airtime_share: f64,
    /// How fast packets would leave if it always had one: the paper's mu.
    pub service_rate: f64,
    /// Packets that find the queue full, if the model knows.
    pub queue_drops: Option<f64>,
    /// Seconds from arrival to the end of the ACK, if the model knows.
    pub delay: Option<f64>,
    /// Seconds from the head of the queue to the end of the ACK, if the model knows.
    pub access_delay: Option<f64>,
}

/// One pass through a model's equations.
pub(crate) struct Pass {
    /// The unknowns that follow from the given ones.
    pub next: Vec<f64>,
    /// What the given ones imply, except for airtime.
    pub classes: Vec<ClassPrediction>,
    /// The part of the time in which frames collide.
    pub collision_share: f64,
}

/// A model of one network. Its unknowns are laid out class by class, the same number for each.
pub(crate) trait Equations {
    /// The unknowns if every station were backlogged and alone.
    fn backlogged(&self) -> Vec<f64>;
    fn pass(&self, unknowns: &[f64]) -> Pass;
    fn set_arrival_rate(&mut self, class: usize, rate: f64);
}
