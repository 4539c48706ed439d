//! The schedulers and the channels of access points.

use std::collections::BTreeMap;

use airfair_phy::Spectrum;

use super::senders::Entry;
use super::{Warnings, no_effect};

impl Warnings<'_> {
    pub(super) fn about_access_points(&mut self) {
        let (point, senders) = (self.point, self.senders);
        for (position, (given, read)) in
            point.config.access_points.iter().zip(&point.access_points).enumerate()
        {
            let (entry, own) = (position.to_string(), senders.of_entry(Entry::AccessPoints(position)));
            if !senders.is_joined[position] || point.access_points.len() > 1 {
                let text = "no station joins it in the first replication, so it sends nothing";
                self.judge(
                    &["access_points", &entry],
                    (!senders.is_joined[position]).then(|| text.to_owned()),
                );
            }
            let is_policys = self.policy.scheduler().is_some() || self.compares_settings;
            if read.names_scheduler && (given.scheduler != "fifo" || is_policys) {
                let idle = match own.iter().map(|sender| sender.receivers).max() {
                    None => Some(no_effect("no flow goes down from it")),
                    Some(1) => Some(no_effect("in each category it sends to one station only")),
                    Some(_) => None,
                };
                self.judge(&["access_points", &entry, "scheduler"], idle);
            }
            if !given.channel.is_null() && self.layout.is_some() {
                let used = &read.channels[..read.channels.len().min(read.count as usize)];
                let idle = if point.access_points.len() == 1 && used.iter().all(|&channel| channel == used[0])
                {
                    Some("this only labels the results, since all nodes share the channel".to_owned())
                } else {
                    (used.len() < read.channels.len())
                        .then(|| format!("only the first {} of these are used: raise `count`", used.len()))
                };
                self.judge(&["access_points", &entry, "channel"], idle);
            }
        }
        self.about_overlap();
    }

    /// The simulation keeps any two channels apart, which real ones are only if their spectra are.
    fn about_overlap(&mut self) {
        let (point, phy) = (self.point, &self.point.rules.phy);
        let mut first_users = BTreeMap::new();
        for (position, entry) in point.access_points.iter().enumerate().filter(|_| self.layout.is_some()) {
            entry.channels.iter().take(entry.count as usize).for_each(|&channel| {
                first_users.entry(channel).or_insert(position);
            });
        }
        let has_dsss = point.present_groups().any(|(_, group, _)| !group.rate.is_ofdm());
        let spectrum = |channel| Spectrum::of(phy, channel, has_dsss);
        for (&one, &user) in &first_users {
            let overlaps = |&(&other, _): &(&u8, &usize)| spectrum(one).overlaps(spectrum(other));
            if let Some((other, &other_user)) = first_users.range(..one).next_back().filter(overlaps) {
                // An entry without the key has the usual channel, so the warning goes to the other.
                let has_key = |user: &usize| !point.config.access_points[*user].channel.is_null();
                let entry = [user, other_user].into_iter().find(has_key).unwrap_or(user).to_string();
                let text = format!(
                    "channels {other} and {one} overlap at a width of {} MHz, but are simulated as apart, which \
                     overstates the throughput of cells within range: give both the same number, or choose channels further apart",
                    spectrum(one).width_mhz
                );
                self.warn(&["access_points", &entry, "channel"], text);
            }
        }
    }
}
