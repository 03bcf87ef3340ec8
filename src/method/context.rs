use super::path::Path;
use super::units::Units;
use crate::options::Drsom;

/// All that any stage may read of the run. None of it can be changed through this.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub options: &'a Drsom,
    pub path: &'a Path,
    pub units: &'a Units,
}
