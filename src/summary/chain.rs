//! A chain, as text.

use super::labels::Labels;
use super::significant;
use crate::System;
use crate::chain::Chain;

pub fn report(system: &System, result: &Chain) -> String {
    let (cost_unit, time_unit) = (Labels(system).cost_rate(), Labels(system).time());
    format!(
        "Cost rate                 {}{cost_unit}  (no error bound; `opportune evaluate` gives the true cost)\n\
         Mean time between visits  {}{time_unit}\n\
         States                    {}, with {} entries of Q above 0\n",
        significant(result.cost_rate, 7),
        significant(result.mean_cycle_time, 7),
        result.states,
        result.nonzeros,
    )
}
