//! Checking positions, radios and channels.

use std::f64::consts::TAU;

use airfair_core::options::{decode, split_choice};
use airfair_core::{Coordinate, Dbm, Decibels, Meters, OptionError, Random};
use airfair_phy::Standard;
use airfair_phy::space::Transceiver;
use rand::RngExt;
use serde::Serialize;
use serde_json::{Value, json};

use crate::config::{DiscConfig, GridConfig, PlaceConfig, RadioConfig, RingConfig};
use crate::limits::{self, within};
use crate::spelling::written;

/// Where the members of an entry stand.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Placement {
    /// At the centre, which for a station is its access point.
    Unstated,
    At([f64; 3]),
    /// Drawn evenly between two distances from the centre.
    Around([f64; 2]),
    Grid {
        spacing: f64,
        columns: u32,
    },
}

impl Placement {
    /// Reads a `position`, and writes it in its usual spelling.
    pub fn read(given: &mut Value, count: u32) -> Result<Self, OptionError> {
        Self::read_any(given, count).map_err(|error| error.under("position"))
    }

    fn read_any(given: &mut Value, count: u32) -> Result<Self, OptionError> {
        let far = |key, metres: Meters| {
            within(key, metres, Meters(0.0)..=Meters(limits::METRES)).map(|metres| metres.0)
        };
        let (kind, options) = match &*given {
            Value::Null => return Ok(Self::Unstated),
            Value::Array(items) if (2..=3).contains(&items.len()) => {
                let all: Vec<Coordinate> = decode(given)?;
                *given = written(&all);
                return Self::at([all[0], all[1], all.get(2).copied().unwrap_or_default()]);
            }
            Value::Object(entries) if entries.contains_key("type") => {
                split_choice(given, "placement", &["disc", "ring", "grid"])?
            }
            Value::Object(_) => {
                let place @ PlaceConfig { x, y, z } = decode(given)?;
                *given = written(place);
                return Self::at([x, y, z]);
            }
            _ => {
                return Err(OptionError::new(
                    "write a place such as `[10 m, 0 m]`, or a placement such as `{type: disc, radius: 30 m}`",
                ));
            }
        };
        let (placement, usual) = match kind {
            0 => {
                let disc: DiscConfig = decode(&options)?;
                let radius = far("radius", disc.radius)?;
                (
                    Self::Around([
                        within("inner_radius", disc.inner_radius, Meters(0.0)..=disc.radius)?.0,
                        radius,
                    ]),
                    typed("disc", disc),
                )
            }
            1 => {
                let ring: RingConfig = decode(&options)?;
                (Self::Around([far("radius", ring.radius)?; 2]), typed("ring", ring))
            }
            _ => {
                let grid: GridConfig = decode(&options)?;
                let columns = within(
                    "columns",
                    grid.columns.unwrap_or(f64::from(count.max(1)).sqrt().ceil() as u32),
                    1..=u32::MAX,
                )?;
                let steps = count.min(columns).max(count.div_ceil(columns)).max(2) - 1;
                let spacing = within(
                    "spacing",
                    grid.spacing,
                    Meters(0.0)..=Meters((limits::METRES / f64::from(steps)).floor()),
                )?
                .0;
                (Self::Grid { spacing, columns }, typed("grid", grid))
            }
        };
        *given = usual;
        Ok(placement)
    }

    fn at(place: [Coordinate; 3]) -> Result<Self, OptionError> {
        match place.iter().find(|along| along.0.abs() > limits::METRES) {
            Some(along) => Err(OptionError::new(format!(
                "{along} is outside the limits: stay within {} m of the origin",
                limits::METRES
            ))),
            None => Ok(Self::At(place.map(|along| along.0))),
        }
    }

    /// Whether a position depends on its centre.
    pub fn has_centre(self) -> bool {
        matches!(self, Self::Unstated | Self::Around(_))
    }

    /// The position of a member, which is counted from 0.
    pub fn place(self, member: u32, centre: [f64; 3], mut random: Random) -> [f64; 3] {
        match self {
            Self::Unstated => centre,
            Self::At(place) => place,
            Self::Around([inner, outer]) => {
                let (north, east) = libm::sincos(TAU * random.random::<f64>());
                let distance =
                    (inner * inner + (outer * outer - inner * inner) * random.random::<f64>()).sqrt();
                [centre[0] + distance * east, centre[1] + distance * north, centre[2]]
            }
            Self::Grid { spacing, columns } => {
                [spacing * f64::from(member % columns), spacing * f64::from(member / columns), 0.0]
            }
        }
    }
}

fn typed(name: &str, options: impl Serialize) -> Value {
    let mut all = json!({"type": name});
    written(options).as_object().into_iter().flatten().for_each(|(key, value)| all[key] = value.clone());
    all
}

/// A `radio`, with `default` for what it leaves out.
pub(super) fn read_radio(
    given: Option<RadioConfig>,
    default: &Transceiver,
) -> Result<Transceiver, OptionError> {
    let Some(given) = given else { return Ok(*default) };
    let level =
        |key, given: Option<Dbm>, default| within(key, given.unwrap_or(default), Dbm(-200.0)..=Dbm(60.0));
    let ratio = |key, given: Option<Decibels>, default, least| {
        within(key, given.unwrap_or(default), Decibels(least)..=Decibels(100.0))
    };
    let read = || {
        Ok(Transceiver {
            tx_power: level("tx_power", given.tx_power, default.tx_power)?,
            noise_figure: ratio("noise_figure", given.noise_figure, default.noise_figure, 0.0)?,
            sensitivity: level("sensitivity", given.sensitivity, default.sensitivity)?,
            preamble_threshold: level(
                "preamble_threshold",
                given.preamble_threshold,
                default.preamble_threshold,
            )?,
            preamble_snr: ratio("preamble_snr", given.preamble_snr, default.preamble_snr, -100.0)?,
            energy_threshold: level("energy_threshold", given.energy_threshold, default.energy_threshold)?,
        })
    };
    read().map_err(|error: OptionError| error.under("radio"))
}

/// An access point's `channel`: at least one number.
pub(super) fn read_channels(given: &mut Value, standard: Standard) -> Result<Vec<u8>, OptionError> {
    let numbers: Vec<u32> = match &*given {
        Value::Null => return Ok(vec![standard.usual_channel()]),
        Value::Array(items) if !items.is_empty() => decode(given),
        _ => decode(given).map(|number| vec![number]),
    }
    .map_err(|error| error.under("channel"))?;
    *given = if given.is_array() { written(&numbers) } else { numbers[0].into() };
    let most = if standard.is_5_ghz() { 200 } else { 14 };
    numbers.into_iter().map(|number| within("channel", number, 1..=most).map(|number| number as u8)).collect()
}
