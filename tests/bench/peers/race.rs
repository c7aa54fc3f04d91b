//! Running shell commands in turns and comparing their median times.

use std::ffi::OsStr;
use std::process::Command;
use std::time::Instant;

use crate::support::world::BINARY;
use crate::support::{World, setting, tool};

/// Commands run in a scratch folder, with `$DISKSPLIT` and the variables set here.
pub struct Race {
    pub world: World,
    variables: Vec<(&'static str, std::ffi::OsString)>,
}

/// A name, the command to time, and a command that must succeed afterwards.
pub type Runner<'a> = (&'a str, &'a str, &'a str);

impl Race {
    pub fn new() -> Race {
        Race {
            world: World::new(),
            variables: Vec::new(),
        }
        .with("DISKSPLIT", BINARY)
    }

    pub fn with(mut self, name: &'static str, value: impl AsRef<OsStr>) -> Race {
        self.variables.push((name, value.as_ref().to_owned()));
        self
    }

    pub fn command(&self, script: &str) -> Command {
        let mut command = self.world.command_of("bash", "-euo pipefail -c");
        command.arg(script).envs(self.variables.iter().cloned());
        command
    }

    pub fn shell(&self, script: &str) -> String {
        tool(&mut self.command(script))
    }

    /// Prints and returns each runner's median in seconds. `prepare` runs, untimed, before every
    /// turn.
    pub fn run<const N: usize>(&self, prepare: &str, runners: [Runner<'_>; N]) -> [f64; N] {
        let mut times: [Vec<f64>; N] = std::array::from_fn(|_| Vec::new());
        for round in 0..setting("DISKSPLIT_ROUNDS", 5) as usize {
            // A different runner goes first in each round.
            for index in (0..N).map(|turn| (turn + round) % N) {
                self.shell(prepare);
                let start = Instant::now();
                self.shell(runners[index].1);
                times[index].push(start.elapsed().as_secs_f64());
                self.shell(runners[index].2);
            }
        }
        std::array::from_fn(|index| {
            let times = &mut times[index];
            times.sort_by(f64::total_cmp);
            let (median, fastest, slowest) =
                (times[times.len() / 2], times[0], times[times.len() - 1]);
            println!(
                "{:<24} {median:8.3} s  ({fastest:.3} to {slowest:.3})",
                runners[index].0
            );
            median
        })
    }
}
