//! The frequencies that a channel number stands for.

use crate::{Phy, Standard};

/// The first 20 MHz channels of the three stretches at 5 GHz. Wider channels are laid out from each of them on.
const FIRST_CHANNELS: [u16; 3] = [149, 100, 36];
const MHZ_PER_NUMBER: u16 = 5;

impl Standard {
    /// The frequency that a channel number names. Japan's channel 14, and those at 4.9 GHz, lie off the grid of their band.
    pub fn channel_mhz(self, channel: u16) -> u16 {
        let first: u16 = match (self.is_5_ghz(), channel) {
            (false, 14) => return 2484,
            (false, _) => 2407,
            (true, 182..=196) => 4000,
            (true, _) => 5000,
        };
        first.saturating_add(channel.saturating_mul(MHZ_PER_NUMBER))
    }
}

/// The band that a cell's frames fill.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Spectrum {
    /// Its centre.
    pub centre_mhz: u16,
    /// Its width.
    pub width_mhz: u16,
}

impl Spectrum {
    /// The number of a 20 MHz channel stands for the wider one that holds it, and any other for a centre.
    pub fn of(phy: &Phy, channel: u8, has_dsss: bool) -> Self {
        let width_mhz = phy.format.map_or(if has_dsss { 22 } else { 20 }, |format| format.width_mhz.into());
        let (channel, numbers) = (u16::from(channel), width_mhz / MHZ_PER_NUMBER);
        let centre = match FIRST_CHANNELS.into_iter().find(|&first| first <= channel) {
            Some(first) if (channel - first) % 4 == 0 => {
                channel - (channel - first) % numbers + numbers / 2 - 2
            }
            _ => channel,
        };
        Self { centre_mhz: phy.standard.channel_mhz(centre), width_mhz }
    }

    /// Whether the two share any frequency.
    pub fn overlaps(self, other: Self) -> bool {
        2 * self.centre_mhz.abs_diff(other.centre_mhz) < self.width_mhz + other.width_mhz
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Format;

    #[test]
    fn a_wide_channel_is_the_block_that_holds_its_number() {
        for (width, channel, centre) in [
            (20, 44, 5220),
            (40, 40, 5190),
            (40, 44, 5230),
            (80, 48, 5210),
            (80, 42, 5210),
            (80, 52, 5290),
            (80, 112, 5530),
            (80, 161, 5775),
            (160, 64, 5250),
        ] {
            let phy = Phy { format: Some(Format::new(Standard::Ac, width, 800)), ..Phy::new(Standard::Ac) };
            assert_eq!(Spectrum::of(&phy, channel, false), Spectrum { centre_mhz: centre, width_mhz: width });
        }
    }
}
