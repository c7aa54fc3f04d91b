//! What every report on a plan draws on.

use super::Printer;
use crate::drive::fault::Fault;
use crate::drive::survey::Survey;
use crate::plan::Plan;
use crate::run::{Inputs, SetStatus};

pub struct View<'a> {
    pub inputs: &'a Inputs<'a>,
    pub plan: &'a Plan<'a>,
    pub survey: &'a Survey,
    /// The parts of the library that should be in the plan and are not.
    pub faults: Vec<Fault>,
}

impl<'a> View<'a> {
    pub fn new(inputs: &'a Inputs<'a>, plan: &'a Plan<'a>, survey: &'a Survey) -> View<'a> {
        View {
            inputs,
            plan,
            survey,
            faults: inputs.faults(plan),
        }
    }

    /// Whether every drive is current, and the plan lacks nothing by accident.
    pub fn is_complete(&self, standing: &SetStatus<'_>) -> bool {
        standing.needs_plugging_in().is_empty() && self.faults.is_empty()
    }

    pub fn print_faults(&self, printer: &Printer) {
        for fault in &self.faults {
            printer.error(&fault.to_string());
        }
    }
}
