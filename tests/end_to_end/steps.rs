//! One run, step by step.

use airfair::prelude::*;

use crate::support::{Folder, assert_within};

#[test]
fn steps_of_any_length_give_the_numbers_of_a_study() {
    let stations = Stations::new("light", BitRate::from_mbps(2.0)).count(2);
    let experiment = Experiment::new("steps")
        .duration(Duration::from_secs(2.0))
        .replications(1)
        .stations(stations)
        .stations(Stations::new("busy", BitRate::from_mbps(11.0)))
        .set("stations.light.traffic.type", "poisson")
        .set("stations.light.traffic.rate", "150 pkt/s")
        .set("warmup", "0 s")
        .set("policy", "idle-sense");
    let folder = Folder::new();
    let study = Airfair::new().run(&experiment, folder.path("out.h5")).unwrap().points().unwrap().remove(0);
    for micros in [137, 10_000, 5_000_000] {
        let (mut simulation, mut bytes) = (Airfair::new().simulation(&experiment, 0).unwrap(), [0; 3]);
        while simulation.now() < simulation.end() {
            let stations = simulation.advance(Duration::from_micros(micros)).unwrap().stations();
            bytes.iter_mut().zip(stations).for_each(|(sum, station)| *sum += station.recent.delivered_bytes);
        }
        for (bytes, station) in bytes.iter().zip(&study.stations) {
            assert_within(*bytes as f64 * 4e-6, station.results.throughput_mbps.mean, 1e-12);
        }
    }
}
