//! Planning each combination of measures through, as the run would with those flags.

use std::cell::LazyCell;

use anyhow::Error;

use super::advice::{Advice, Fit};
use super::lower_rates::{self, LowerRates};
use super::measures::{Measures, Packing};
use super::search::{self, Trial};
use super::shortage::Shortage;
use crate::base::cause::Halt;
use crate::base::exit::Exit;
use crate::run::planner::Planner;
use crate::run::policy::{Command, Layout, Policy};
use crate::run::round::Round;
use crate::run::scan::{Scan, rules_for};
use crate::run::ui::Ui;
use crate::run::{matching, unreadable};
use crate::scan::Reason;
use crate::set::ledger::Ledger;
use crate::settings::Pack;
use crate::settings::rules::Rules;
use crate::tracks::Library;

/// Finds the flags with which a run's library would fit, by planning it again with each.
#[derive(Clone, Copy)]
pub struct Advisor<'a> {
    pub policy: &'a Policy,
    pub scan: &'a Scan,
    pub ledger: &'a Ledger,
    pub round: &'a Round,
}

impl Advisor<'_> {
    /// Adds the advice to an error, if that says that the library does not fit.
    pub fn add_to(self, error: Error, ui: &dyn Ui) -> Error {
        if Halt::of(&error).cause.exit() != Exit::DoesNotFit {
            return error;
        }
        let drives: usize = self.round.mounted_sticks().unwrap_or(usize::MAX);
        match self.advise(drives, true, ui) {
            Some(advice) => advice.add_to(&error),
            None => error,
        }
    }

    /// What would fit so many drives. It gives `None` if the run needs no help with that, or if no
    /// flag can help it: `status` takes none, and a saved plan is followed as it is.
    ///
    /// A bit rate is looked for only if no packing fits or the set converts anyway, since that opens
    /// the tracks.
    pub fn advise(self, drives: usize, may_lower_rates: bool, ui: &dyn Ui) -> Option<Advice> {
        let rules: &Rules = &self.scan.rules;
        let drives: usize = drives.min(rules.max_drives);
        let layout: Layout = self.round.layout_for(self.ledger.set());
        if layout == Layout::Followed || self.policy.command == Command::Status {
            return None;
        }
        let planner =
            |layout| Planner::new(self.policy, self.scan, self.ledger, self.round, layout).ok();
        let (as_it_is, repacked) = (
            planner(layout)?,
            LazyCell::new(|| planner(Layout::Repacked)),
        );
        let try_it = |library: &Library, measures: Measures| -> Trial {
            let planner = if measures.packing.repack {
                repacked.as_ref()
            } else {
                Some(&as_it_is)
            };
            let plan = || planner?.plan(library, &self.rules_with(measures)?).ok();
            let plan = plan().ok_or(Shortage::default())?;
            match plan.drives.len() {
                0 => Err(Shortage::default()),
                count if count <= drives => Ok(count),
                _ => Err(Shortage::of(&plan, drives)),
            }
        };
        let strongest = Packing {
            repack: layout == Layout::Updated && self.policy.command == Command::Sync,
            tight: rules.pack != Pack::Tight,
            flat: rules.max_depth > 1,
        };

        let library: &Library = &self.scan.library;
        let shortage: Shortage = try_it(library, Measures::default()).err()?;
        let lossless = |packing: Packing| Measures {
            packing,
            rate: None,
        };
        let packings = search::packings(strongest, |packing| match packing == Packing::default() {
            true => Err(shortage),
            false => try_it(library, lossless(packing)),
        });
        let mut fits: Vec<Fit> = packings
            .map(|(packing, drives)| self.fit(lossless(packing), drives, library))
            .collect();

        // A lower rate saves bytes, not files.
        if may_lower_rates && !shortage.of_files && (fits.is_empty() || rules.encoding.is_some()) {
            let fit: Option<Fit> = self.highest_rate(strongest, shortage.room, &try_it, ui);
            let is_news = |fit: &Fit| {
                fits.iter()
                    .all(|other| !fit.measures.packing.includes(other.measures.packing))
            };
            fits.extend(fit.filter(is_news));
        }
        Some(Advice {
            drives,
            shortage,
            fits,
            may_lower_rates,
        })
    }

    fn highest_rate(
        self,
        strongest: Packing,
        room: u64,
        try_it: &dyn Fn(&Library, Measures) -> Trial,
        ui: &dyn Ui,
    ) -> Option<Fit> {
        let measures = |kbps: u32, packing: Packing| Measures {
            packing,
            rate: Some(lower_rates::rate(kbps, &self.scan.rules)),
        };
        let rules_at = |kbps: u32| self.rules_with(measures(kbps, Packing::default()));
        let rates: &[u32] = lower_rates::below(&self.scan.rules);
        let scanned = LowerRates::scan(&self.scan.library, &rules_at(*rates.first()?)?, ui)?;
        search::highest(rates, scanned.likeliest(rates, room), |kbps| {
            let rules: Rules = rules_at(kbps)?;
            let mut library: Library = scanned.library(&rules, ui)?;
            matching::allow_for_written_sizes(&mut library, self.ledger, self.round);
            unreadable::stand_in(&mut library, self.ledger, &rules, self.round);
            let mut packings = search::packings(strongest, |packing| {
                try_it(&library, measures(kbps, packing))
            });
            let (packing, drives) = packings.next()?;
            Some(self.fit(measures(kbps, packing), drives, &library))
        })
    }

    fn rules_with(self, measures: Measures) -> Option<Rules> {
        let mut settings = measures.settings();
        settings.keep.clone_from(&self.scan.rules.settings.keep);
        rules_for(self.policy, self.ledger.set(), settings).ok()
    }

    fn fit(self, measures: Measures, drives: usize, library: &Library) -> Fit {
        let unfit = |library: &Library| {
            let reasons = library.skipped.iter().map(|skipped| &skipped.reason);
            reasons
                .filter(|reason| {
                    reason.is_fault() || matches!(reason, Reason::NotAudio(_) | Reason::Protected)
                })
                .count()
        };
        Fit {
            measures,
            drives,
            converted: library
                .tracks
                .iter()
                .filter_map(|source| source.conversion())
                .count(),
            unfit: unfit(library).saturating_sub(unfit(&self.scan.library)),
        }
    }
}
