//! A point's network, ready to run.

use std::sync::Arc;

use airfair_core::{Category, Station, StationId, Streams};
use airfair_mac::{AccessPointSetup, FlowSetup, LinkSetup, Setup, Simulation, StationSetup};
use airfair_phy::Errors;
use airfair_traffic::Source;

use crate::Point;
use crate::point::{FlowPlan, Group};

/// A station, as results name it.
pub struct StationLabel<'a> {
    /// Its own name.
    pub name: String,
    /// That of its entry under `stations`.
    pub group: &'a str,
    flows: &'a [FlowPlan],
}

impl StationLabel<'_> {
    /// The name and category of each of its flows, if it has the key `flows`.
    pub fn flows(&self) -> impl Iterator<Item = (&str, Category)> {
        self.flows.iter().filter_map(|flow| Some((flow.name.as_deref()?, flow.category)))
    }
}

impl Point {
    fn members(&self) -> impl Iterator<Item = (&Group, String)> {
        self.groups.iter().flat_map(|group| group.names().map(move |name| (group, name)))
    }

    /// Its stations, in order.
    pub fn stations(&self) -> impl Iterator<Item = StationLabel<'_>> {
        self.members().map(|(group, name)| StationLabel { name, group: &group.name, flows: &group.flows })
    }

    /// The names of its access points, in order.
    pub fn access_point_names(&self) -> impl Iterator<Item = String> {
        self.access_points.iter().flat_map(|entry| entry.names())
    }

    /// The random streams of one replication.
    pub fn streams(&self, replication: u32) -> Streams {
        Streams::new(self.seed, replication)
    }

    /// One run, with the added plugins and the policy.
    pub fn simulation(&self, streams: Streams) -> Simulation {
        let mut simulation = self.without_policy(streams);
        airfair_fairness::install(&mut simulation, self.policy.make(), self.model);
        simulation
    }

    /// The same with no policy.
    pub fn without_policy(&self, streams: Streams) -> Simulation {
        let access_points =
            self.access_points.iter().flat_map(|it| it.names().map(move |name| (it, name))).map(
                |(it, name)| AccessPointSetup {
                    name,
                    contenders: &it.contenders,
                    scheduler: Box::new(|| it.scheduler.make()),
                    names_scheduler: it.names_scheduler,
                },
            );
        let layout = self.layout(&streams);
        let failure = layout.as_ref().err().map(|cause| format!("propagation: {cause}"));
        let setup = Setup {
            layout: layout.unwrap_or_default().map(Arc::new),
            rules: self.rules,
            streams,
            measured: self.measured(),
            access_points: access_points.collect(),
            station_count: self.groups.iter().map(|group| group.count as usize).sum(),
            plugins: &|app| self.registry.set_up(app),
        };
        let stations = self.members().zip((0..).map(StationId));
        let mut simulation = Simulation::new(
            setup,
            stations.map(|((group, name), id)| self.station(group, name, id, streams)),
        );
        failure.into_iter().for_each(|cause| simulation.fail(cause));
        simulation
    }

    fn station<'a>(
        &self,
        group: &'a Group,
        name: String,
        id: StationId,
        streams: Streams,
    ) -> StationSetup<'a> {
        let flow = |(number, plan): (u32, &FlowPlan)| {
            let mut traffic = plan.traffic();
            traffic.will_run_for(plan.active.end.min(self.measured().end) - plan.active.start);
            let source =
                Source::new(traffic, plan.payload.clone(), plan.active.clone(), &streams, (id, number));
            FlowSetup {
                name: plan.label.clone(),
                source,
                direction: plan.direction,
                category: plan.category,
                weight: plan.weight,
            }
        };
        let link = move |direction| {
            let (errors, rate_control) = (group.errors.make(), group.rate_control.make());
            LinkSetup {
                errors: (!errors.is_lossless()).then(|| Errors::new(errors, &streams, id, direction)),
                rate_control: (!rate_control.is_fixed()).then_some(rate_control),
            }
        };
        StationSetup {
            station: Station::new(id, name, group.name.clone(), group.weight),
            rate: group.rate,
            contenders: &group.contenders,
            link: Box::new(link),
            flows: (0..).zip(&group.flows).map(flow).collect(),
        }
    }
}
