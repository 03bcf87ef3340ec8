//! Smooth unconstrained minimisation.
