//! A verdict, as text.

use super::labels::Labels;
use super::significant;
use super::simulate::resolved;
use crate::System;
use crate::verify::{Basis, TimeStep, Verdict};

fn step_text(effect: &TimeStep, verdict: &Verdict, labels: &Labels) -> String {
    let error = effect.standard_error;
    let mut text = format!(
        "\nA time step of {}{} gives {} ± {}{}: ",
        effect.step,
        labels.time(),
        resolved(effect.cost_rate, error),
        significant(error, 2),
        labels.cost_rate(),
    );
    let uncertainty = error.hypot(verdict.error_estimate);
    text += &if effect.shift.abs() < 2.0 * uncertainty {
        let most = significant(effect.shift.abs() + 2.0 * uncertainty, 2);
        format!("it moves the cost rate by less than {most}.\n")
    } else {
        let shift = resolved(effect.shift.abs(), uncertainty);
        let way = if effect.shift > 0.0 {
            "raises"
        } else {
            "lowers"
        };
        let percent = significant(100.0 * effect.shift.abs() / verdict.cost_rate, 2);
        format!("it {way} the cost rate by {shift} ({percent}%).\n")
    };
    if effect.cost_rate - effect.cost_rate_with_one_failure > error {
        let fewer = resolved(effect.cost_rate_with_one_failure, error);
        text += &format!("With at most one failure in a step it gives {fewer}.\n");
    }
    if let Some((z, explains)) = effect.z.zip(effect.explains_claim) {
        let finding = match (explains, verdict.consistent) {
            (true, false) => "The step explains the claim",
            (true, true) => "The claim agrees with that too",
            (false, false) => "The step does not explain the claim",
            (false, true) => "The claim does not agree with that",
        };
        text += &format!("{finding} (z = {}).\n", significant(z, 3));
    }
    text
}

pub fn report(system: &System, verdict: &Verdict) -> String {
    let labels = &Labels(system);
    let unit = labels.cost_rate();
    let (label, origin) = match verdict.basis {
        Basis::Simulation => ("simulation", "standard error"),
        Basis::Visits => ("claim", "standard error of such a run"),
        Basis::Replications => ("claim", "standard error of the replications' mean"),
        _ => ("claim", "standard error"),
    };
    let word = match (verdict.converged, verdict.consistent) {
        (false, _) => "undecided",
        (true, true) => "consistent",
        (true, false) => "inconsistent",
    };
    let fine = verdict.detectable_difference / 30.0;
    let mut text = format!(
        "{word}: z = {}, and the cut-off is ±{:.2}\n\
         solver      {} ± {}{unit} (error bound)\n\
         {label:<10}  {} ± {}{unit} ({origin})\n",
        significant(verdict.z, 3),
        verdict.cut_off,
        resolved(verdict.cost_rate, fine),
        significant(verdict.error_estimate, 2),
        resolved(verdict.claim, fine),
        significant(verdict.standard_error, 2),
    );
    if verdict.too_noisy && (verdict.consistent || !verdict.converged) {
        text += &format!(
            "\nThis is too noisy to tell much: any figure within {} of the solver's would pass.\n",
            significant(verdict.detectable_difference, 2)
        );
    }
    if let Some(effect) = &verdict.time_step {
        text += &step_text(effect, verdict, labels);
    }
    if !verdict.hints.is_empty() {
        text += "\nA hint only: the claim would be consistent if\n";
    } else if !verdict.consistent && verdict.basis != Basis::Simulation {
        text += "\nNone of the usual slips explains the claim.\n";
        if verdict.time_step.is_none() {
            text +=
                "If its simulator advances in time steps, give their length with --claim-step.\n";
        }
    }
    for hint in &verdict.hints {
        let (cost, z) = (resolved(hint.cost_rate, fine), hint.z);
        text += &format!("  {} (cost rate {cost}, z = {z:.2})\n", hint.description);
    }
    text
}
