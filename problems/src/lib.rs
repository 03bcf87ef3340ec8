//! Test problems for drsom.
