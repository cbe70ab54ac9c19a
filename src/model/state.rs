//! When the levels just after a visit are all that the future depends on.

use super::system::System;

impl System {
    /// Why the levels alone are not a state of this system, if they are not.
    pub(crate) fn hidden_state(&self) -> Option<String> {
        for (index, entry) in self.components().iter().enumerate() {
            let (has, hidden) = match entry.as_wear() {
                None => ("a lifetime", "its age, and not on a level"),
                Some(wear) if wear.power() != 1.0 => ("a `power`", "its age as well as its level"),
                Some(wear) if !wear.is_stationary() => {
                    ("a `rate_spread`", "its own rate as well as its level")
                }
                Some(_) if entry.only_at_stops() => {
                    ("`only_at_stops`", "the kind of visit as well as its level")
                }
                Some(_) => continue,
            };
            let name = self.label(index);
            return Some(format!(
                "{name} has {has}, so its future depends on {hidden}"
            ));
        }
        let calendar = self.schedule().is_some_and(|schedule| !schedule.restarts());
        // With no other cause of a visit, every one is on the calendar's date.
        let monitored = self.components().iter().any(|entry| entry.is_monitored());
        (calendar && (monitored || self.failures().rate() > 0.0)).then(|| {
            "the schedule is a fixed calendar, so the future depends on the date as well as the levels".into()
        })
    }
}
