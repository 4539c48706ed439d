//! The network, described for an analytical model.

mod flows;
mod plain;

use airfair_core::{ContentionWindow, Direction};
use airfair_mac::{ContenderId, Flow, Rules};
use airfair_model::Window;
use airfair_phy::{Frame, Rate};
use airfair_traffic::Offered;

pub(crate) use flows::FlowDescription;
pub(crate) use plain::Description;

use crate::network::phy_packet_rate;
use crate::{ModelKind, Network};

/// Which model describes a network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Coverage {
    /// Each station has one flow, upward, under the DCF.
    Plain,
    /// Any other single cell.
    Flows,
}

/// Why no model describes a network, whatever its flows are.
pub fn beyond_any_model(is_in_space: bool, rules: &Rules) -> Option<&'static str> {
    let in_space =
        is_in_space.then_some("it has a `propagation`, and the model needs all nodes to hear each other");
    in_space.or(rules.lifetime.map(|_| "its packets have a `lifetime`"))
}

/// Whether a network is a plain cell, given whether each of its stations has one flow, upward.
pub fn is_plain(is_in_space: bool, rules: &Rules, has_plain_flows: bool) -> bool {
    has_plain_flows && !rules.qos && beyond_any_model(is_in_space, rules).is_none()
}

impl Coverage {
    /// Or why none does.
    pub fn of(network: &Network) -> Result<Self, &'static str> {
        let (world, rules) = (&*network.world, network.world.rules());
        let is_one_upward =
            |station| matches!(world.flows_of(station), [only] if only.direction == Direction::Up);
        let is_unknown = |id: ContenderId| {
            world.routes_of(id).len() > 1
                && world.scheduler_of(id).is_some_and(|it| it.discipline().is_none())
        };
        if let Some(reason) = beyond_any_model(network.is_in_space(), rules) {
            Err(reason)
        } else if is_plain(network.is_in_space(), rules, network.ids().all(is_one_upward)) {
            Ok(Self::Plain)
        } else if network.model().kind == ModelKind::SmallQueue {
            Err("`small-queue` covers only stations with one flow each, upward, under the DCF")
        } else if world.contender_ids().any(is_unknown) {
            Err("its scheduler is not a built-in one")
        } else {
            Ok(Self::Flows)
        }
    }
}

pub(crate) fn model_window(window: ContentionWindow) -> Window {
    Window { first: f64::from(window.cw_min() + 1), last: f64::from(window.cw_max() + 1) }
}

/// What can change about a flow while it runs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Conditions {
    /// Infinite for a saturated source.
    pub packets_per_second: f64,
    /// A mean, so it may lie between two rates of the standard.
    pub rate_mbps: f64,
    pub payload_bytes: f64,
    pub error_rate: f64,
}

impl Conditions {
    /// The conditions that the experiment states.
    pub fn stated(network: &Network, flow: &Flow) -> Self {
        let (source, link, rules) = (&flow.source, network.world.link_of(flow), network.world.rules());
        let (bytes, txop_limit) = (
            source.mean_payload().round() as u32,
            network.world.contender(network.world.sender_of(flow)).txop_limit,
        );
        let errors = network.world.errors_of(flow);
        let error_rate = |rate| {
            if errors.is_none() && link.snr.is_none() {
                return 0.0;
            }
            let (ppdu, is_bundled) =
                (rules.longest_burst(rate, bytes, txop_limit).first.ppdu, rules.aggregation.max_amsdu > 0);
            let body_bytes = if is_bundled { ppdu.payload_bytes / u32::from(ppdu.mpdus) } else { bytes };
            let frame = Frame::new(rate, rules.header_bytes() + body_bytes);
            frame.loss_on_link(errors.map_or(0.0, |errors| errors.mean_error_rate(frame)), link.snr)
        };
        let goodput = |&rate: &Rate| {
            let burst = rules.longest_burst(rate, bytes, txop_limit);
            f64::from(burst.packets) * (1.0 - error_rate(rate)) / rules.burst_time(&burst).as_secs()
        };
        // A rate control soon leaves its first rate, for about the best one.
        let choices = link.rate.family().iter().rev().copied().filter(|_| link.is_adaptive);
        let rate = choices.max_by(|one, other| goodput(one).total_cmp(&goodput(other))).unwrap_or(link.rate);
        Self {
            packets_per_second: match source.offered() {
                Offered::Poisson(rate) | Offered::Mean(rate) => rate,
                _ => f64::INFINITY,
            },
            rate_mbps: rate.as_mbps(),
            payload_bytes: source.mean_payload(),
            error_rate: error_rate(rate),
        }
    }

    /// The same for every flow, by station.
    pub fn all_stated(network: &Network) -> Vec<Vec<Self>> {
        let of_station =
            |id| network.world.flows_of(id).iter().map(|flow| Self::stated(network, flow)).collect();
        network.ids().map(of_station).collect()
    }

    /// The packets a second that the PHY rate could carry if it carried nothing else.
    pub fn phy_packet_rate(&self) -> f64 {
        phy_packet_rate(self.rate_mbps, self.payload_bytes)
    }
}
