//! Sensor network localization.
