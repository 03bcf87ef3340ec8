//! Finds the blocks: stretches of variables that no term's list divides, such as a pose.

use super::dense::WIDEST;
use super::listing::Listing;
use drsom_ad::__private::Structure;
use std::ops::Range;

pub(super) struct Partition {
    /// The first variable of each block, and then n.
    starts: Vec<u32>,
    block_of: Vec<u32>,
}

impl Partition {
    /// All variables in one block.
    pub(super) fn whole(n: usize) -> Self {
        Self { starts: vec![0, n as u32], block_of: vec![0; n] }
    }

    /// No block is wider than [`WIDEST`].
    pub(super) fn of(listing: &Listing, parts: &Structure, n: usize) -> Self {
        let mut cuts = vec![0.0; n + 1];
        for run in &listing.runs {
            (cuts[run.first as usize], cuts[(run.first + run.len) as usize]) = (1.0, 1.0);
        }
        if let Some(add) = &parts.add_across_processes {
            add(&mut cuts);
        }
        let (mut starts, mut block_of) = (Vec::new(), Vec::with_capacity(n));
        for end in (1..=n).filter(|&end| end == n || cuts[end] > 0.0) {
            while block_of.len() < end {
                let left = end - block_of.len();
                let width = left.div_ceil(left.div_ceil(WIDEST));
                starts.push(block_of.len() as u32);
                block_of.extend(std::iter::repeat_n(starts.len() as u32 - 1, width));
            }
        }
        starts.push(n as u32);
        Self { starts, block_of }
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn block_of(&self, variable: usize) -> usize {
        self.block_of[variable] as usize
    }

    pub(super) fn variables(&self, block: usize) -> Range<usize> {
        self.starts[block] as usize..self.starts[block + 1] as usize
    }
}
