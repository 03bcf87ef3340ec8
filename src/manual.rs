//! The manual. These modules hold only text, and exist only in the documentation.

// Its examples are fragments, and its formulas have brackets.
#![allow(rustdoc::invalid_rust_codeblocks)]

macro_rules! pages {
    ($($module:ident: $file:literal,)*) => {$(
        #[doc = include_str!("manual_links.md")]
        #[doc = include_str!(concat!("../docs/", $file, ".md"))]
        pub mod $module {}
    )*};
}

pages! {
    architecture: "architecture",
    error_bars: "error-bars",
    fits: "fits",
    from_scipy_and_ceres: "from-scipy-and-ceres",
    many_starts: "many-starts",
    method: "method",
    modes: "modes",
    mpi: "mpi",
    objectives: "objectives",
    results: "results",
    snl_method: "snl-method",
    snl_results: "snl-results",
    snl: "snl",
    solving: "solving",
    speed: "speed",
    sums: "sums",
}
