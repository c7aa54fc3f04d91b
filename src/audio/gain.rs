//! A change of level.

use std::fmt;

/// One step of an MP3's gain field multiplies each sample by the fourth root of 2.
const STEP_DECIBELS: f64 = 5.0 * std::f64::consts::LOG10_2;

/// By how much a track is made louder. It is never zero, and is shown in decibels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gain {
    millibels: i16,
}

/// The values that a gain may have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grid {
    /// The steps of an MP3's gain field, about 1.5 dB each.
    Steps,
    /// Steps of 0.5 dB. Nobody hears less, and a small change to an album then rarely changes its
    /// gain.
    HalfDecibels,
}

impl Gain {
    /// The gain on the grid that is nearest to `wanted` and not above `most`, or `None` if it is 0.
    pub fn nearest(wanted: f64, most: f64, grid: Grid) -> Option<Gain> {
        let unit: f64 = match grid {
            Grid::Steps => STEP_DECIBELS,
            Grid::HalfDecibels => 0.5,
        };
        let units: f64 = (wanted / unit).round().min((most / unit).floor());
        let millibels = (units * unit * 100.0).round() as i16;
        (millibels != 0).then_some(Gain { millibels })
    }

    pub fn decibels(self) -> f64 {
        f64::from(self.millibels) / 100.0
    }

    /// What each sample is multiplied by.
    pub fn factor(self) -> f64 {
        10_f64.powf(self.decibels() / 20.0)
    }

    /// The gain in steps of an MP3's gain field.
    pub fn steps(self) -> i16 {
        (self.decibels() / STEP_DECIBELS).round() as i16
    }
}

impl fmt::Display for Gain {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:.2}", self.decibels())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gain_is_rounded_to_its_grid_but_never_above_its_limit() {
        let gain =
            |wanted, most, grid| Gain::nearest(wanted, most, grid).map(|gain| gain.to_string());
        assert_eq!(gain(-5.8, 0.0, Grid::Steps).unwrap(), "-6.02");
        assert_eq!(gain(5.8, 5.9, Grid::Steps).unwrap(), "4.52");
        assert_eq!(gain(5.8, 9.0, Grid::HalfDecibels).unwrap(), "6.00");
        assert_eq!(gain(0.7, 9.0, Grid::Steps), None);
    }
}
