//! Which measures to try, so that few plans find the least harmful ones that fit. Pure.

use super::measures::Packing;
use super::shortage::Shortage;

/// The number of drives of a plan that fits, or else what it lacks.
pub type Trial = Result<usize, Shortage>;

/// The packings that fit, each with its number of drives. It tries the parts of `strongest` lazily.
/// It skips a packing that only adds to one that fits, and one that an earlier shortage rules out.
pub fn packings(
    strongest: Packing,
    mut try_it: impl FnMut(Packing) -> Trial,
) -> impl Iterator<Item = (Packing, usize)> {
    let mut tried: Vec<(Packing, Trial)> = Vec::new();
    strongest.parts().into_iter().filter_map(move |packing| {
        let settles_it = |(earlier, trial): &(Packing, Trial)| match trial {
            Ok(_) => packing.includes(*earlier),
            Err(shortage) => {
                shortage.of_bytes
                    || shortage.of_files
                    || (shortage.of_drives && earlier.flat == packing.flat)
            }
        };
        if tried.iter().any(settles_it) {
            return None;
        }
        let trial: Trial = try_it(packing);
        tried.push((packing, trial));
        Some((packing, trial.ok()?))
    })
}

/// What `try_it` gives for the highest of the ascending `rates` that fits. It tries the `likeliest`
/// first and then its neighbour, which mostly settles it. After that it halves what is left.
pub fn highest<T>(
    mut rates: &[u32],
    likeliest: u32,
    mut try_it: impl FnMut(u32) -> Option<T>,
) -> Option<T> {
    let mut best: Option<T> = None;
    for trial in 0_usize.. {
        let Some(last) = rates.len().checked_sub(1) else {
            break;
        };
        let index: usize = match trial {
            0 | 1 => rates.partition_point(|kbps| *kbps < likeliest).min(last),
            _ => rates.len() / 2,
        };
        match try_it(rates[index]) {
            Some(fit) => (best, rates) = (Some(fit), &rates[index + 1..]),
            None => rates = &rates[..index],
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::codec::MP3_KBPS;

    /// The packings that are tried, as `t` for tight and `f` for flat. Those that fit have a `!`.
    fn tried(fits: impl Fn(Packing) -> bool, shortage: Shortage) -> String {
        let strongest = Packing {
            repack: false,
            tight: true,
            flat: true,
        };
        let mut tried = Vec::new();
        let found = packings(strongest, |packing| {
            let marks = [
                (packing.tight, 't'),
                (packing.flat, 'f'),
                (fits(packing), '!'),
            ];
            tried.push(String::from_iter(
                marks.iter().filter(|mark| mark.0).map(|mark| mark.1),
            ));
            if fits(packing) { Ok(1) } else { Err(shortage) }
        });
        assert_eq!(found.count(), tried.concat().matches('!').count());
        tried.join(",")
    }

    #[test]
    fn nothing_is_tried_that_an_earlier_plan_has_settled() {
        let unknown = Shortage::default();
        assert_eq!(tried(|_| false, unknown), ",t,f,tf");
        assert_eq!(tried(|packing| packing.tight, unknown), ",t!,f");
        assert_eq!(
            tried(
                |_| false,
                Shortage {
                    of_drives: true,
                    ..unknown
                }
            ),
            ",f"
        );
        assert_eq!(
            tried(
                |_| false,
                Shortage {
                    of_bytes: true,
                    ..unknown
                }
            ),
            ""
        );
    }

    #[test]
    fn a_good_guess_takes_two_plans_and_a_bad_one_still_finds_the_highest_rate() {
        for most in [0].into_iter().chain(MP3_KBPS) {
            for likeliest in MP3_KBPS {
                let mut plans = 0;
                let found = highest(&MP3_KBPS, likeliest, |kbps| {
                    plans += 1;
                    (kbps <= most).then_some(kbps)
                });
                assert_eq!(found.unwrap_or(0), most);
                assert!(plans <= if likeliest == most { 2 } else { 6 });
            }
        }
    }
}
