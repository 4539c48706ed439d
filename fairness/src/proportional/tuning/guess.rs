//! Settings to start from, given what happened under the experiment's.

use airfair_core::Duration;

use super::unknowns::Lane;
use super::{Settings, Tally, Unknowns};
use crate::proportional::window::LogWindow;

/// A light flow's lane is weighed for so many times the time that it took.
const ROOM: f64 = 1.5;

impl Unknowns {
    /// Windows under which hungry flows would get time by their weights. Other senders get an average one.
    ///
    /// In a cell, collisions and idle slots cost least if they take equal time. All windows are `scale` times those
    /// for that, and can grow by `log_growth`. A category above the lowest is left alone unless a flow in it is hungry.
    pub fn guess(&self, tallies: &[Tally], slot: Duration, scale: f64, log_growth: f64) -> Settings {
        let usual_attempts = self.usual_attempts(tallies);
        let accesses = |sender: usize| -> f64 {
            let length = |tally: &Tally| match tally.counters.attempts {
                0 => usual_attempts[sender],
                attempts => tally.airtime() / attempts as f64,
            };
            let hungry = self.flows_of(sender).filter(|&flow| tallies[flow].is_hungry());
            hungry.map(|flow| self.weights[flow] / length(&tallies[flow]).max(slot.as_secs())).sum()
        };
        let accesses: Vec<f64> = (0..self.senders.len()).map(accesses).collect();
        let hungry =
            self.senders.iter().zip(&accesses).map(|(it, &own)| if own > 0.0 { it.count() } else { 0.0 });
        let (all, rivals) = (self.around(&accesses), self.around(&hungry.collect::<Vec<_>>()));

        let (lowest, mut settings) = (self.categories().first().copied(), self.configured());
        // A hungry higher category would take all that the lowest gave up. Small windows make that keep its pace.
        let is_outranked =
            self.senders.iter().zip(&accesses).any(|(it, &own)| Some(it.category) > lowest && own > 0.0);
        let scale = if is_outranked && scale <= 1.0 { 1e-6 } else { scale };
        for (at, sender) in self.senders.iter().enumerate() {
            let slots_between_attempts = (usual_attempts[at] / (2.0 * slot.as_secs())).sqrt();
            let turns = if accesses[at] > 0.0 { sender.count() * all[at] / accesses[at] } else { rivals[at] };
            let values = 2.0 * scale * slots_between_attempts.max(1.0) * turns;
            settings.windows[at] =
                (rivals[at] > 0.0).then(|| LogWindow { log_growth, ..LogWindow::fixed(values) });
        }
        self.weigh_lanes(&mut settings, &self.due_times(tallies));
        self.restrain(&mut settings);
        // In the lowest category, one with no hungry flow around it may still have to make way.
        for (sender, window) in
            self.senders.iter().zip(&mut settings.windows).filter(|(it, _)| Some(it.category) == lowest)
        {
            window.get_or_insert(LogWindow::of(sender.configured));
        }
        settings
    }

    /// Keeps settings from harming senders that were silent, and may wake at any time. Those keep the experiment's
    /// windows, and the others slow down together until none is quicker than under the experiment's.
    pub fn spare_silent(&self, settings: &mut Settings, tallies: &[Tally]) {
        let is_silent = |at: usize| self.flows_of(at).all(|flow| !tallies[flow].is_active());
        let silent: Vec<f64> = (0..self.senders.len()).map(|at| f64::from(is_silent(at))).collect();
        let haste = |at: usize| {
            let window = settings.windows[at].filter(|_| silent[at] == 0.0)?;
            Some(LogWindow::of(self.senders[at].configured).log_values - window.log_values)
        };
        let near_silence: Vec<usize> =
            (0..).zip(self.around(&silent)).filter(|(_, count)| *count > 0.0).map(|(at, _)| at).collect();
        let most = near_silence.iter().filter_map(|&at| haste(at)).fold(0.0, f64::max);
        for at in near_silence {
            let slower = |window: LogWindow| LogWindow { log_values: window.log_values + most, ..window };
            settings.windows[at] = settings.windows[at].filter(|_| silent[at] == 0.0).map(slower);
        }
        self.restrain(settings);
    }

    /// By lane, as a part of all time.
    fn due_times(&self, tallies: &[Tally]) -> Vec<f64> {
        let weights = self.sum_around(tallies, Tally::is_hungry, |flow| self.weights[flow]);
        let due = |lane: &Lane| {
            let share = |flow: usize| {
                self.weights[flow] / weights[lane.sender].max(self.weights[flow]).max(f64::MIN_POSITIVE)
            };
            let used = |flow: usize| tallies[flow].airtime() / tallies[flow].seconds;
            let time = |flow: usize, room: f64| {
                if tallies[flow].is_hungry() { share(flow) } else { room * used(flow) }
            };
            let own: f64 = lane.flows.iter().map(|&flow| time(flow, ROOM)).sum();
            own + lane.opposite.iter().map(|&flow| time(flow, 1.0)).sum::<f64>()
        };
        self.lanes.iter().map(due).collect()
    }
}
