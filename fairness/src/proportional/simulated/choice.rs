//! What a search has chosen, and what the results say of it.

use airfair_core::{Category, PluginError};
use airfair_mac::SCHEDULERS;
use libm::exp;

use crate::Network;
use crate::proportional::Windows;
use crate::proportional::tuning::{Score, Sender, Settings, Unknowns};

/// The senders whose windows a note lists.
const MOST_LISTED: usize = 13;
/// A smaller part of the geometric mean is not worth a change.
const LEAST_GAIN: f64 = 0.001;

/// How the best settings did against the experiment's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    /// In so many seconds no flow was hungry.
    Unloaded {
        seconds: f64,
    },
    NoBetter,
    /// The geometric mean rose by this part.
    Gain(f64),
    /// Fewer flows got nothing at all, which no ratio can express.
    LessStarvation,
}

impl Verdict {
    /// From the scores of both in the same takes.
    pub fn of(found: &[Score], configured: &[Score]) -> Self {
        let lead = |of: fn(&Score) -> f64| {
            found.iter().zip(configured).map(|(one, other)| of(one) - of(other)).sum::<f64>()
        };
        // The gain is that of the results: of the mean of the runs' geometric means, which a starved flow makes 0.
        let counts_starving = configured.iter().any(|score| score.starved == 0);
        let sum = |scores: &[Score]| -> f64 {
            let counted = scores.iter().filter(|score| !counts_starving || score.starved == 0);
            counted.map(|score| exp(score.criterion)).sum()
        };
        let (gain, more_starved) = (sum(found) / sum(configured) - 1.0, lead(|it| it.starved.into()));
        if gain < LEAST_GAIN || lead(|it| it.merit) <= 0.0 || more_starved > 0.0 {
            Self::NoBetter
        } else if more_starved < 0.0 && !counts_starving {
            Self::LessStarvation
        } else {
            Self::Gain(gain)
        }
    }

    pub fn is_change(self) -> bool {
        matches!(self, Self::Gain(_) | Self::LessStarvation)
    }
}

#[derive(Debug)]
pub(crate) struct Choice {
    pub(super) unknowns: Unknowns,
    pub(super) settings: Settings,
    pub(super) windows: Windows,
    pub(super) verdict: Verdict,
    pub(super) is_shared: bool,
    pub(super) simulated_seconds: f64,
}

impl Choice {
    /// Gives a run its settings before the first packet, and tells of them.
    pub fn apply(&self, network: &mut Network) -> Result<(), PluginError> {
        self.unknowns.apply(&self.settings, network, self.windows, Settings::USUAL_SCHEDULER)?;
        self.record(network);
        let subject = if self.is_shared {
            "It"
        } else {
            "It searches for each replication, since their networks differ. In the first it"
        };
        let outcome = match self.verdict {
            Verdict::Unloaded { seconds } => format!(
                "kept the experiment's settings, which served every flow in a rehearsal of {seconds:.1} s"
            ),
            Verdict::NoBetter => {
                "kept the experiment's settings, since no others did better in rehearsals".to_owned()
            }
            Verdict::Gain(gain) => {
                format!(
                    "gained {:.1}% by its own criterion over the experiment's settings in rehearsals, with {}",
                    100.0 * gain,
                    self.describe(network)
                )
            }
            Verdict::LessStarvation => {
                format!(
                    "gained over the experiment's settings, which starved more flows in rehearsals, with {}",
                    self.describe(network)
                )
            }
        };
        network.note(format!("The policy uses `method: simulated`. {subject} {outcome}."));
        Ok(())
    }

    fn record(&self, network: &mut Network) {
        match self.verdict {
            Verdict::Unloaded { .. } | Verdict::NoBetter => network.record("search_gain", 0.0),
            Verdict::Gain(gain) => network.record("search_gain", gain),
            Verdict::LessStarvation => {}
        }
        network.record("search_simulated_s", self.simulated_seconds);
        let schedulers = self.unknowns.schedulers();
        for at in schedulers.clone().filter(|_| schedulers.len() > 1) {
            let name = format!("search_chose_{}", SCHEDULERS[at].0.replace('-', "_"));
            network.record(&name, f64::from(at == self.settings.scheduler));
        }
        for sender in self.unknowns.senders.iter().filter(|it| self.unknowns.is_weighted(it, &self.settings))
        {
            let name = match sender.category {
                Category::BestEffort => "scheduler_weight".to_owned(),
                other => format!("scheduler_weight_{}", other.name()),
            };
            let weights: Vec<_> =
                network.world.routes_of(sender.ids[0]).map(|it| (it.station, it.weight)).collect();
            weights
                .into_iter()
                .for_each(|(station, weight)| network.world.metrics().record_for(station, &name, weight));
        }
    }

    fn describe(&self, network: &Network) -> String {
        let has_categories = self.unknowns.categories().len() > 1;
        let window = |sender: &Sender| {
            let state = network.contender(sender.ids[0]);
            let alike = if sender.ids.len() > 1 {
                format!(" and {} like it", sender.ids.len() - 1)
            } else {
                String::new()
            };
            let category =
                if has_categories { format!(" in {}", sender.category.name()) } else { String::new() };
            format!(
                "{} to {} at `{}`{alike}{category}",
                state.window.cw_min(),
                state.window.cw_max(),
                state.name
            )
        };
        let steered = || {
            self.unknowns.senders.iter().zip(&self.settings.windows).filter(|(_, window)| window.is_some())
        };
        let windows = match steered().count() {
            0 => "the experiment's windows".to_owned(),
            1..=MOST_LISTED => {
                format!("the windows {}", steered().map(|(it, _)| window(it)).collect::<Vec<_>>().join(", "))
            }
            count => format!("windows for {count} kinds of senders"),
        };
        match self.unknowns.schedulers().len() {
            1 => windows,
            _ => format!("the scheduler `{}` and {windows}", SCHEDULERS[self.settings.scheduler].0),
        }
    }
}
