//! Links over which nothing gets through, and rate controls with nothing to do.

use airfair_core::Direction;
use airfair_phy::Frame;
use airfair_phy::space::{Layout, decibels};
use airfair_traffic::Offered;

use super::{Verdict, Warnings};
use crate::point::{FlowPlan, Group};

/// A link that loses more of its frames than this, even alone, is as good as none.
const HOPELESS: f64 = 0.99;

impl Warnings<'_> {
    pub(super) fn about_links(&mut self) {
        for (position, group, members) in self.point.present_groups() {
            let entry = position.to_string();
            self.about_rate_control(position, group);
            if let Some(fault) = self.fault_of_errors(group) {
                self.warn(&["stations", &entry, "errors"], fault + self.harm(group));
            }
            let Some(layout) = self.layout else { continue };
            if group.errors.written()["type"] == "snr" {
                let text = "in space noise already follows from the positions, so this counts it twice";
                self.warn(&["stations", &entry, "errors"], text);
            }
            let mut faults = members.filter_map(|station| self.fault_in_space(layout, group, station));
            if let Some(fault) = faults.next() {
                let more = match faults.count() {
                    0 => String::new(),
                    others => format!(". The same goes for {others} more"),
                };
                self.warn(&["stations", &entry], fault + self.harm(group) + more.as_str());
            }
        }
    }

    /// What else a group's dead link does.
    fn harm(&self, group: &Group) -> &'static str {
        match group.flows.iter().any(|flow| flow.direction == Direction::Down) {
            _ if !self.point.rules.never_gives_up() => "",
            true => {
                ". Its access point never gives such a frame up, which can block the others too: set `mac.lifetime`"
            }
            false => ". It never gives such a frame up: set `mac.lifetime`",
        }
    }

    /// A flow's usual frame, at the most robust rate that it can have. Where no frame is ever given up, one that
    /// cannot get through is enough, and so it is the longest.
    fn frame_of(&self, group: &Group, flow: &FlowPlan) -> Frame {
        let (rules, rate) = (&self.point.rules, group.rates()[0]);
        let payload_bytes =
            if rules.never_gives_up() { flow.payload_bounds()[1] } else { flow.mean_payload() as u32 };
        let is_bundled = rules.aggregation.max_amsdu > 0 && flow.offered() == Offered::Saturated;
        let bundle = is_bundled.then(|| {
            let txop_limit = self.point.contenders[flow.category as usize].txop_limit;
            let ppdu = rules.longest_burst(rate, payload_bytes, txop_limit).first.ppdu;
            ppdu.payload_bytes / u32::from(ppdu.mpdus)
        });
        Frame::new(rate, bundle.unwrap_or(payload_bytes) + rules.header_bytes())
    }

    fn fault_of_errors(&self, group: &Group) -> Option<String> {
        let errors = Some(group.errors.make()).filter(|errors| !errors.is_lossless())?;
        let frame =
            group.flows.iter().map(|flow| self.frame_of(group, flow)).max_by_key(|frame| frame.bytes)?;
        (errors.mean_error_rate(frame) > HOPELESS).then(|| {
            format!("`{}` loses nearly every frame of {} B at {}", group.name, frame.bytes, frame.rate)
        })
    }

    /// Why a station and its access point cannot exchange frames, even with nobody else on the air.
    fn fault_in_space(&self, layout: &Layout, group: &Group, station: usize) -> Option<String> {
        let access_point = layout.site_of_access_point(station);
        let cannot_reach = |(from, to): (usize, usize)| {
            let (power, listener) = (layout.hearing.power(from, to), &layout.sites[to]);
            let dbm = |watts: f32| decibels(watts.into()) + 30.0;
            let needed = listener.radio.weakest_locked();
            (power < needed).then(|| {
                let heard = if power > 0.0 {
                    format!("at {:.1} dBm", dbm(power))
                } else {
                    "below the sensitivity".to_owned()
                };
                format!(
                    "`{}` cannot reach `{}`: it arrives {heard}, and needs {:.1} dBm",
                    layout.sites[from].name,
                    listener.name,
                    dbm(needed)
                )
            })
        };
        let too_weak = group.flows.iter().find_map(|flow| {
            let ((from, to), frame) =
                (flow.direction.ends(station, access_point), self.frame_of(group, flow));
            let snr = layout.snr(from, to) / frame.rate.relative_width();
            let [from, to] = [from, to].map(|node| &layout.sites[node].name);
            (frame.loss_at(snr) > HOPELESS).then(|| {
                let (rate, snr) = (frame.rate, decibels(snr));
                format!("`{from}` cannot reach `{to}` at {rate}: an SNR of {snr:.1} dB is too low for that")
            })
        });
        cannot_reach((station, access_point)).or(cannot_reach((access_point, station))).or(too_weak)
    }

    fn about_rate_control(&mut self, position: usize, group: &Group) {
        let (control, senders, entry) = (group.rate_control.make(), self.senders, position.to_string());
        let (family, knows_link) = (group.rate.family(), control.knows_link());
        let (slowest, fastest) = (family[0], family[family.len() - 1]);
        for path in [&["stations", &entry, "rate"][..], &["stations", &entry, "rate", "mcs"]] {
            if self.is_swept(path) {
                let text = format!(
                    "this rate control needs no first rate: it chooses from {slowest} to {fastest} anyway"
                );
                self.give(path, if knows_link { Verdict::Flat(text) } else { Verdict::Used });
            }
        }
        if !control.is_fixed() {
            // A BlockAckReq that has collided is repeated at the slowest rate.
            let falls_back = senders.has_rivals && self.point.rules.aggregation.is_on();
            let stays = group.rate == fastest && !senders.is_lossy(group) && knows_link && !falls_back;
            let idle = stays.then(|| {
                self.no_effect_but_on_policy("`rate` is the highest already, and there are no `errors`")
            });
            self.judge(&["stations", &entry, "rate_control"], idle);
        }
    }
}
