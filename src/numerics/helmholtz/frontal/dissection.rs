//! Geometric nested dissection: where to cut a rectangle of unknowns.

use std::ops::Range;

/// Rectangles of at most this many unknowns are eliminated whole.
const LEAF: usize = 9;

/// A rectangle of unknowns.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Rectangle {
    pub x: Range<usize>,
    pub z: Range<usize>,
}

/// A rectangle cut in two by a line of unknowns.
pub(crate) struct Cut {
    pub halves: [Rectangle; 2],
    pub separator: Rectangle,
}

impl Rectangle {
    pub fn area(&self) -> usize {
        self.x.len() * self.z.len()
    }

    /// The unknowns' indices, in a domain with this many `columns`.
    pub fn unknowns(&self, columns: usize) -> impl Iterator<Item = usize> + use<> {
        let x = self.x.clone();
        self.z
            .clone()
            .flat_map(move |iz| x.clone().map(move |ix| iz * columns + ix))
    }

    /// The rectangle with the ring of unknowns around it, as far as `domain` has them.
    pub fn with_ring(&self, domain: &Rectangle) -> Rectangle {
        let grow =
            |range: &Range<usize>, end| range.start.saturating_sub(1)..(range.end + 1).min(end);
        Rectangle {
            x: grow(&self.x, domain.x.end),
            z: grow(&self.z, domain.z.end),
        }
    }

    /// The best cut, or `None` for a leaf.
    ///
    /// A side on the domain's edge adds no boundary, so the half next to it is cheaper and gets
    /// more unknowns. The top is the exception: it usually carries the survey.
    pub fn cut(&self, domain: &Rectangle) -> Option<Cut> {
        if self.area() <= LEAF {
            return None;
        }
        let open = [
            self.x.start == 0,
            self.x.end == domain.x.end,
            false,
            self.z.end == domain.z.end,
        ];
        let [left, right, top, bottom] = open.map(usize::from);
        let shift = self.x.len().min(self.z.len()) / 6;
        let split = |range: &Range<usize>, before: usize, after: usize| {
            let at = range.start + range.len() / 2 + before * shift - after * shift;
            [range.start..at, at..at + 1, at + 1..range.end]
        };
        let [first, separator, second] = if self.x.len() >= self.z.len() {
            split(&self.x, left, right).map(|x| Rectangle {
                x,
                z: self.z.clone(),
            })
        } else {
            split(&self.z, top, bottom).map(|z| Rectangle {
                x: self.x.clone(),
                z,
            })
        };
        Some(Cut {
            halves: [first, second],
            separator,
        })
    }
}
