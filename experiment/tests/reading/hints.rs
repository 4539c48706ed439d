//! Another program's word gets ours, or the answer that it is not simulated.

use std::sync::Arc;

use airfair_core::{PacketRate, Random};
use airfair_experiment::{Experiment, Text};
use airfair_traffic::{Arrival, Offered, Traffic};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{MODERN, refusal};

#[test]
fn a_foreign_word_gets_advice_and_never_a_near_name() {
    for (argument, words) in [
        ("stations.near.rate_control=ideal", "write `best`"),
        ("stations.near.rate_control=ns3::IdealWifiManager", "write `best`"),
        ("stations.near.rate_control={type: minstrel_ht}", "write `minstrel`"),
        ("stations.near.rate_control=aarf", "not simulated"),
        ("stations.near.rate_control=none", "write `fixed`"),
        ("stations.near.rate.nss=2", "write `streams`"),
        ("stations.near.NumSpaceTimeStreams=2", "write `streams`"),
        ("stations.near.rate=HeMcs7", "`{mcs: 7, streams: 1}`"),
        ("mac.retry_limit=7", "`mac.max_attempts`, which counts the first"),
        ("mac.MaxDelay=500 ms", "`mac.lifetime`"),
        ("mac={'ns3::WifiMacQueue::MaxSize': 5}", "`mac.queue`"),
        ("mac={'**.mac.dcf.shortRetryLimit': 5}", "`mac.max_attempts`"),
        ("mac.BE_MaxAmpduSize=0", "`mac.aggregation.max_ampdu`"),
        ("mac.wmm_ac_vo_cwmin=2", "not exponents"),
        ("mac.fragm_threshold=256", "fragmentation is not simulated"),
        ("mac.rts_threshold=off", "leave the key out"),
        ("stations.near.PacketSize=100", "write `payload`"),
        ("stations.near.traffic={type: cbr, rate: 5 pps, PacketSize: 100}", "write `payload`"),
        ("stations.near.traffic={type: cbr, sendInterval: 1 ms}", "inverse as `rate`"),
        ("stations.near.traffic={type: cbr, rate: 5 pps, start: 1 s}", "it belongs in a station"),
        ("stations.near.traffic=tcp", "not simulated"),
        ("stations.near.errors=per", "write `fixed`"),
        ("stations.near.errors={type: snr, snr: 9 dB, fading: rician}", "not simulated"),
        ("radio.cca_threshold=-82 dBm", "`radio.energy_threshold`"),
        ("radio.rx_power=-60 dBm", "it follows from"),
        ("TxPower=20 dBm", "it belongs under `radio`, as `tx_power`"),
        ("stations.near.flows.call.direction=both", "write two flows"),
        ("stations.near.flows.call.category=6", "6 and 7 `voice`"),
        ("mobility=random-walk", "movement is not simulated"),
        ("stations.near.speed=1", "movement is not simulated"),
        ("stations.near.position={type: RandomWalk2dMobilityModel}", "movement is not simulated"),
        ("propagation=FriisPropagationLossModel", "`exponent: 2`"),
        ("access_points.ap.scheduler=lifo", "not simulated"),
        ("access_points.ap.beacon_int=100", "not simulated"),
        ("policy=pcf", "not simulated"),
        ("phy.difs=34 us", "it follows from"),
        ("phy.ChannelBandwidth=CBW80", "`phy.width`"),
        ("phy.width=VHT80", "the width itself"),
        ("trace=pcap", "export --pcap"),
        ("sweep.mac.retry_limit=[1, 2]", "`mac.max_attempts`"),
    ] {
        let said = refusal(MODERN, &[argument]);
        assert!(said.contains(words) && !said.contains("did you mean"), "{said}");
    }
}

#[test]
fn no_standard_is_taken_for_a_slip_of_another() {
    for standard in ["802.11be", "802.11ad", "802.11ah", "802.11p", "802.11bn", "wifi 7", "Wi-Fi 6E", "EHT"] {
        let said = refusal(MODERN, &[&format!("phy.standard={standard}")]);
        assert!(said.contains(&format!("`{standard}` is not simulated: use one of 802.11a, ")), "{said}");
    }
}

#[test]
fn a_slip_still_gets_the_name_beside_it() {
    for (argument, meant) in [("mac.CWmin=7", "cw_min"), ("policy={type: pf, window: exact}", "windows")] {
        let said = refusal(MODERN, &[argument]);
        assert!(said.contains(&format!("did you mean `{meant}`")), "{said}");
    }
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Tcp {
    packet_sizes: PacketRate,
}

impl Traffic for Tcp {
    fn offered(&self, _: f64) -> Offered {
        Offered::Saturated
    }

    fn next(&mut self, _: &mut Random) -> Option<Arrival> {
        None
    }
}

#[test]
fn a_users_plugin_wins_over_any_hint() {
    let mut registry = airfair_experiment::built_in_plugins();
    registry.register::<dyn Traffic, Tcp>("tcp");
    let registry = Arc::new(registry);
    let read = |traffic: &str| {
        let yaml = format!("stations: [{{rate: 1 Mbps, traffic: {traffic}}}]");
        let text = Text { label: "x".into(), default_name: "x".into(), folder: "".into(), yaml };
        Experiment::new(text, &[], registry.clone()).err().map(|error| error.to_string())
    };
    assert_eq!(read("{type: tcp, packet_sizes: 1 pps}"), None);
    for (traffic, words) in [
        ("tcp", "`packet_sizes` is missing"),
        ("tcpp", "did you mean `tcp`"),
        ("{type: tcp, packet_size: 1 pps}", "did you mean `packet_sizes`"),
    ] {
        let said = read(traffic).unwrap();
        assert!(said.contains(words), "{said}");
    }
}
