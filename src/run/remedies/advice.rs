//! What would make the library fit, and the words for it.

use anyhow::Error;

use super::measures::Measures;
use super::shortage::Shortage;
use crate::base::cause::{Halt, Remedy};
use crate::base::words;
use crate::plan::sizing::load::Limit;

/// Below this bit rate, music suffers audibly.
const POOR_KBPS: u32 = 96;

/// The answer to "what would fit these drives?"
pub struct Advice {
    /// How many drives there may be.
    pub drives: usize,
    pub(super) shortage: Shortage,
    /// Least harm first.
    pub(super) fits: Vec<Fit>,
    pub(super) may_lower_rates: bool,
}

/// Measures that have been planned through, and fit.
pub(super) struct Fit {
    pub measures: Measures,
    pub drives: usize,
    /// How many tracks it converts, and how many more files it finds unfit to copy.
    pub converted: usize,
    pub unfit: usize,
}

impl Advice {
    pub fn remedies(&self) -> Vec<Remedy> {
        let remedy = |fit: &Fit| Remedy {
            flags: fit.measures.flags(),
            drives: fit.drives,
        };
        self.fits.iter().map(remedy).collect()
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines: Vec<String> = Vec::from_iter(binding_count(self.shortage));
        for fit in &self.fits {
            let (flags, drives) = (
                fit.measures.flags().join(" "),
                words::count(fit.drives, "drive"),
            );
            lines.push(format!("Adding {flags} makes it fit on {drives}."));
            lines.extend(fit.costs().iter().map(|cost| format!("  {cost}")));
        }
        if self.fits.is_empty() {
            lines.push(match self.may_lower_rates {
                true => "No other packing and no lower bit rate makes it fit.".into(),
                false => format!(
                    "No other packing makes it fit. To try lower bit rates too, add --max-drives {}.",
                    self.drives
                ),
            });
        }
        lines
    }

    /// The same error, followed by this advice.
    pub fn add_to(&self, error: &Error) -> Error {
        let halt = Halt::of(error);
        Error::new(Halt {
            message: format!("{}\n{}", halt.message, self.lines().join("\n")),
            remedies: self.remedies(),
            ..halt
        })
    }
}

impl Fit {
    /// What the owner gives up for it.
    fn costs(&self) -> Vec<String> {
        let Measures { packing, rate } = self.measures;
        let mut costs: Vec<String> = Vec::new();
        if packing.repack {
            costs.push("Artists move between the sticks, and are copied again.".into());
        }
        if packing.tight {
            costs.push("The drives are then not alphabetical ranges.".into());
        }
        if packing.flat {
            costs.push("Each album is then a top folder, named Artist - Album.".into());
        }
        if let Some(rate) = rate {
            let tracks: String = words::count(self.converted, "track");
            let sound: &str = if rate.kbps < POOR_KBPS {
                " Music sounds poor at that rate."
            } else {
                ""
            };
            costs.push(format!("It converts {tracks}, with ffmpeg.{sound}"));
        }
        if self.unfit > 0 {
            let files: String = words::count(self.unfit, "file");
            costs.push(format!(
                "It leaves out {files} that would not play, and names them."
            ));
        }
        costs
    }
}

fn binding_count(shortage: Shortage) -> Option<String> {
    let (limit, most) = shortage.count?;
    let things: &str = match limit {
        Limit::Files => "files",
        Limit::Dirs => "folders",
        _ => "artists",
    };
    let too: &str = if shortage.of_bytes {
        " too"
    } else {
        ", not the size"
    };
    Some(format!(
        "The number of {things} is the limit{too}: {} is {most}.",
        limit.origin()
    ))
}
