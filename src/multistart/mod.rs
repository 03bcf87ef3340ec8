//! Many starts, as a layer outside the loop.
