//! Splitting an experiment over machines that share nothing.

use std::str::FromStr;

use crate::experiment::Run;

/// One of several equal parts of an experiment, written `2/4`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    /// From 0.
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = |(number, count): (&str, &str)| {
            let index = number.trim().parse::<usize>().ok()?.checked_sub(1)?;
            let count = count.trim().parse().ok()?;
            (index < count).then_some(Self { index, count })
        };
        let shard = text.split_once('/').and_then(parse);
        shard.ok_or_else(|| "expected I/N with I from 1 to N, such as 2/4".to_owned())
    }
}

impl Shard {
    /// This shard's runs. Dealt out method by method, each shard gets its share of the slow ones.
    pub(crate) fn deal(self, runs: &[Run]) -> Vec<Run> {
        let mut order: Vec<usize> = (0..runs.len()).collect();
        order.sort_by_key(|&index| &runs[index].label);
        let mut dealt = Vec::from_iter(order.into_iter().skip(self.index).step_by(self.count));
        dealt.sort_unstable();
        dealt.into_iter().map(|index| runs[index].clone()).collect()
    }
}
