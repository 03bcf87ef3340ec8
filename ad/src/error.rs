/// Why an objective cannot be evaluated.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ObjectiveError {
    /// A term of a [`terms!`](crate::terms!) sum lists a variable past the end of x.
    #[error("term {term} uses variable {index}, but x has length {len}")]
    #[non_exhaustive]
    IndexOutOfRange {
        /// The position of the term among its sum's items.
        term: usize,
        /// The variable that it lists.
        index: usize,
        /// The length of x.
        len: usize,
    },
    /// One evaluation recorded more operations than the tape may hold.
    #[error(
        "the tape outgrew its limit of {limit} bytes, or the free memory; \
         raise `tape_limit`, or record less: `dense` and `ConstantMatrix` make matrix algebra whole \
         operations, `terms!` takes a large sum, and `objective!` on few variables needs no tape"
    )]
    #[non_exhaustive]
    TapeFull {
        /// The limit, in bytes.
        limit: usize,
    },
    /// Any other cause, in words.
    #[error("{0}")]
    Other(String),
}
