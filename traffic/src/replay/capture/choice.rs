//! Who is in a capture, and whose packets are played.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::address::{Address, Addresses, Parties, Party};
use crate::replay::recording::{Fault, counted};

/// No more pairs of a sender and a receiver than this are listed.
const MOST_LISTED: usize = 50;

/// What the experiment says about a capture.
#[derive(Debug)]
pub(in crate::replay) struct Choice {
    pub sender: Option<Parties>,
    pub receiver: Option<Parties>,
    pub interface: Option<u32>,
}

/// A key that chooses by address.
struct Filter<'a> {
    key: &'static str,
    parties: &'a [Party],
    end: fn(Addresses) -> Address,
}

impl Filter<'_> {
    fn matches(&self, party: Party, addresses: Option<Addresses>) -> bool {
        addresses.is_some_and(|addresses| party.has((self.end)(addresses)))
    }

    fn passes(&self, addresses: Option<Addresses>) -> bool {
        self.parties.iter().any(|&party| self.matches(party, addresses))
    }
}

impl Choice {
    /// One of its keys that the experiment has.
    pub fn first_key(&self) -> Option<&'static str> {
        self.filters().map(|filter| filter.key).chain(self.interface.and(Some("interface"))).next()
    }

    fn filters(&self) -> impl Iterator<Item = Filter<'_>> {
        let sender =
            self.sender.as_ref().map(|it| Filter { key: "sender", parties: &it.0, end: |it| it.sender });
        let receiver = self.receiver.as_ref().map(|it| Filter {
            key: "receiver",
            parties: &it.0,
            end: |it| it.receiver,
        });
        sender.into_iter().chain(receiver)
    }

    pub(super) fn takes(&self, addresses: Option<Addresses>) -> bool {
        self.filters().all(|filter| filter.passes(addresses))
    }
}

/// What a capture has to choose from.
#[derive(Default)]
pub(super) struct Census {
    /// The frames of each interface.
    pub interfaces: BTreeMap<u32, u64>,
    /// The packets of each sender and receiver, on the chosen interface.
    pub packets: BTreeMap<Option<Addresses>, u64>,
}

impl Census {
    fn list_of_interfaces(&self) -> String {
        let each = self
            .interfaces
            .iter()
            .map(|(number, &frames)| format!("{number} with {}", counted(frames, "frame")));
        each.collect::<Vec<_>>().join(", ")
    }

    /// A line for each sender and receiver, with the busiest first. Empty if no packet has addresses.
    fn list_of_pairs(&self) -> String {
        let mut pairs: Vec<_> =
            self.packets.iter().filter_map(|(pair, &count)| Some(((*pair)?, count))).collect();
        pairs.sort_by_key(|&(_, count)| Reverse(count));
        let line = |&(Addresses { sender, receiver }, count): &(Addresses, u64)| {
            let kind = match receiver {
                Address::BROADCAST => " (broadcast)",
                _ if receiver.is_group() => " (multicast)",
                _ => "",
            };
            format!("\n  {sender} to {receiver}{kind}: {}", counted(count, "packet"))
        };
        let (listed, rest) = pairs.split_at(pairs.len().min(MOST_LISTED));
        let others = rest.first().map(|&(_, most)| {
            format!(
                "\n  and {}, each with at most {}",
                counted(rest.len() as u64, "other pair"),
                counted(most, "packet")
            )
        });
        listed.iter().map(line).chain(others).collect()
    }

    /// What `check` shows.
    pub fn lists(&self, choice: &Choice) -> Vec<String> {
        let interfaces = (self.interfaces.len() > 1).then(|| {
            format!("its interfaces, which `interface` chooses from, are {}", self.list_of_interfaces())
        });
        let on = choice.interface.map_or(String::new(), |number| format!(" on interface {number}"));
        let pairs = Some(self.list_of_pairs()).filter(|list| !list.is_empty()).map(|list| {
            format!("its senders and receivers{on}, which `sender` and `receiver` choose from, are:{list}")
        });
        interfaces.into_iter().chain(pairs).collect()
    }

    /// Refuses an interface that has no frames.
    pub fn check_interface(&self, choice: &Choice) -> Result<(), Fault> {
        match choice.interface {
            Some(number) if !self.interfaces.is_empty() && !self.interfaces.contains_key(&number) => {
                let cause =
                    format!("interface {number} has no frames. There are {}", self.list_of_interfaces());
                Err(Fault::of_key("interface", cause))
            }
            _ => Ok(()),
        }
    }

    /// Refuses an address that matches no packet.
    pub fn check_addresses(&self, choice: &Choice) -> Result<(), Fault> {
        let refusal = |key, cause: String| match self.list_of_pairs() {
            list if list.is_empty() => Err(Fault::of_key(
                key,
                format!("only frames of 802.11 and Ethernet have addresses: remove `{key}`"),
            )),
            list => Err(Fault::of_key(key, format!("{cause}. Its senders and receivers are:{list}"))),
        };
        for filter in choice.filters() {
            let is_absent = |party: &&Party| !self.packets.keys().any(|&pair| filter.matches(**party, pair));
            if let Some(party) = filter.parties.iter().find(is_absent) {
                return refusal(filter.key, format!("no packet has the {} `{party}`", filter.key));
            }
        }
        match self.packets.keys().any(|&pair| choice.takes(pair)) {
            true => Ok(()),
            false => refusal("receiver", "no packet goes from this `sender` to this `receiver`".into()),
        }
    }

    /// A warning for each key that leaves nothing out.
    pub fn idle_keys(&self, choice: &Choice) -> Vec<String> {
        let is_idle = |filter: &Filter| self.packets.keys().all(|&pair| filter.passes(pair));
        let interface = choice.interface.filter(|_| self.interfaces.len() == 1).and(Some("interface"));
        let keys = choice.filters().filter(is_idle).map(|filter| filter.key).chain(interface);
        keys.map(|key| format!("`{key}` has no effect, since every packet matches it")).collect()
    }
}
