//! Automatic differentiation for drsom.
