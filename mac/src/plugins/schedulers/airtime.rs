//! Høiland-Jørgensen, Kazior, Täht, Hurtig and Brunstrom, "Ending the Anomaly: Achieving Low Latency and Airtime
//! Fairness in WiFi", as Linux has it.

use std::collections::VecDeque;

use airfair_core::{Direction, Duration, Inputs, OptionError, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::entities::{Discipline, Queues, Scheduler};

/// For this long after its last turn a station keeps its debt, so that it cannot escape it by pausing.
const STAYS_ACTIVE: Duration = Duration::from_millis(100);

/// Deficit round robin over airtime, as in Linux: stations get airtime in proportion to their weights.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Airtime {
    /// The airtime that a station of weight 1 gains in each round.
    quantum: Duration,
    #[serde(skip)]
    turns: VecDeque<usize>,
    #[serde(skip)]
    accounts: Vec<Account>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Account {
    /// In nanoseconds. A station sends while this is not negative.
    deficit: f64,
    active_until: Time,
    is_listed: bool,
}

impl Default for Airtime {
    fn default() -> Self {
        Self { quantum: Duration::from_micros(256), turns: VecDeque::new(), accounts: Vec::new() }
    }
}

impl Airtime {
    fn gain(&self, queue: usize, queues: &Queues) -> f64 {
        self.quantum.as_nanos() as f64 * queues.weight(queue)
    }

    /// Passes at once over the whole rounds after which every station would still be in debt.
    fn skip_rounds(&mut self, queues: &Queues) {
        let rounds_in_debt =
            |&queue: &usize| (-self.accounts[queue].deficit / self.gain(queue, queues)).floor();
        let rounds = self.turns.iter().map(rounds_in_debt).fold(f64::INFINITY, f64::min).max(0.0);
        for &queue in &self.turns {
            self.accounts[queue].deficit += rounds * self.gain(queue, queues);
        }
    }
}

impl Scheduler for Airtime {
    fn prepare(&mut self, _: &Inputs) -> Result<(), OptionError> {
        match self.quantum < Duration::from_micros(1) {
            true => Err(OptionError::at("quantum", "write a time of 1 us or more")),
            false => Ok(()),
        }
    }

    /// A station that wakes joins at the head, which gives sparse traffic a short delay.
    fn wake(&mut self, queue: usize, queues: &Queues) {
        self.accounts.resize(queues.count(), Account::default());
        self.accounts[queue].active_until = queues.now() + STAYS_ACTIVE;
        if !std::mem::replace(&mut self.accounts[queue].is_listed, true) {
            self.turns.push_front(queue);
        }
    }

    fn discipline(&self) -> Option<Discipline> {
        Some(Discipline::Airtime)
    }

    fn next(&mut self, queues: &Queues) -> usize {
        let mut passed = 0;
        while let Some(&queue) = self.turns.front() {
            let (gain, has_packet) = (self.gain(queue, queues), queues.backlog(queue) > 0);
            let account = &mut self.accounts[queue];
            if has_packet {
                account.active_until = queues.now() + STAYS_ACTIVE;
            }
            if account.deficit >= 0.0 && has_packet {
                return queue;
            } else if account.deficit < 0.0 && queues.now() < account.active_until {
                account.deficit += gain;
                self.turns.rotate_left(1);
                passed += 1;
            } else {
                *account = Account { deficit: account.deficit.max(0.0), is_listed: false, ..*account };
                self.turns.pop_front();
            }
            if passed > self.turns.len() {
                self.skip_rounds(queues);
                passed = 0;
            }
        }
        0
    }

    /// Retries count, and so does what the station itself sends.
    fn charge(&mut self, queue: usize, airtime: Duration, _: Direction, queues: &Queues) {
        if let Some(account) = self
            .accounts
            .get_mut(queue)
            .filter(|account| queues.now() < account.active_until || queues.backlog(queue) > 0)
        {
            account.deficit -= airtime.as_nanos() as f64;
        }
    }
}
