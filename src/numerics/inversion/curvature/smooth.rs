//! Changes of the model that each cover much of the grid. Written out together they would take tens
//! of megabytes, so each is computed as it is read.

use crate::levelset::Kernel;

pub(crate) struct Smooth<'a> {
    /// The first changes, at every node.
    pub whole: Vec<Vec<f64>>,
    /// The others: the RBFs of a background that is free to change, times a factor at every node.
    pub bumps: Option<(&'a Kernel, Vec<f64>)>,
}

impl Smooth<'_> {
    pub const NONE: Self = Self {
        whole: Vec::new(),
        bumps: None,
    };

    pub fn count(&self) -> usize {
        self.whole.len() + self.bumps.as_ref().map_or(0, |(bumps, _)| bumps.count())
    }

    /// Whether any of them may change a node.
    pub fn reach(&self, node: usize) -> bool {
        let factors = self.bumps.iter().map(|(_, factors)| factors);
        self.whole.iter().chain(factors).any(|it| it[node] != 0.0)
    }

    /// Shows `visit` each node that one change moves, in ascending order, with its dm.
    pub fn each_node(&self, index: usize, mut visit: impl FnMut(usize, f64)) {
        let (Some(index), Some((bumps, factors))) =
            (index.checked_sub(self.whole.len()), &self.bumps)
        else {
            let values = self.whole[index].iter().enumerate();
            return (values.filter(|it| *it.1 != 0.0))
                .for_each(|(node, &value)| visit(node, value));
        };
        for (nodes, values) in bumps.runs(index) {
            for ((node, value), factor) in nodes.clone().zip(values).zip(&factors[nodes]) {
                if value * factor != 0.0 {
                    visit(node, value * factor);
                }
            }
        }
    }

    /// The derivative along one change, from the `gradient` in m.
    pub fn slope(&self, index: usize, gradient: &[f64]) -> f64 {
        let mut sum = 0.0;
        self.each_node(index, |node, value| sum += value * gradient[node]);
        sum
    }
}
