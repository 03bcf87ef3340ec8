//! The one number type behind every engine.
//!
//! An engine is a [`Carrier`], which has a dozen operations. [`Number`] builds on them all that
//! users and other libraries call.

mod carrier;
mod field;
mod float;
mod functions;
mod operators;
mod traits;

pub use carrier::Carrier;

/// A number with derivatives: what `T` stands for inside the macros.
#[repr(transparent)]
pub struct Number<E: Engine>(pub(crate) E::Carrier);

/// Stands for a carrier in the name of a number's type.
pub trait Engine: 'static {
    type Carrier: Carrier;
}

/// Lets `engines!` name a type that is declared in a block.
pub trait Key {
    type Engine: Engine;
}

/// Declares `pub type Name = Number<…>` for each `Name = Carrier;`. Use it once in a module.
///
/// The macros compile a closure once for each of these types. All of them print alike, so the
/// compiler's messages about the copies are equal, and it shows one.
macro_rules! engines {
    ($(pub $Name:ident = $Carrier:ty;)*) => {
        #[allow(missing_docs)]
        pub mod keys {
            $(pub struct $Name;)*
        }

        $(
            #[allow(missing_docs)]
            pub type $Name = $crate::number::Number<<keys::$Name as $crate::number::Key>::Engine>;

            const _: () = {
                pub struct Engine;

                impl $crate::number::Key for keys::$Name {
                    type Engine = Engine;
                }

                impl $crate::number::Engine for Engine {
                    type Carrier = $Carrier;
                }
            };
        )*
    };
}
pub(crate) use engines;

impl<E: Engine> Number<E> {
    #[inline(always)]
    pub(crate) fn constant(value: f64) -> Self {
        Self(Carrier::constant(value))
    }

    /// The carriers as numbers, with no copy, which for cheap functions would cost as much as f.
    #[inline(always)]
    pub(crate) fn from_carriers(carriers: &[E::Carrier]) -> &[Self] {
        // SAFETY: `Number` is a transparent wrapper of its carrier, with no invariant of its own.
        #[allow(unsafe_code)]
        unsafe {
            std::slice::from_raw_parts(carriers.as_ptr().cast(), carriers.len())
        }
    }

    #[inline(always)]
    fn carriers_of(numbers: &[Self]) -> &[E::Carrier] {
        // SAFETY: as above.
        #[allow(unsafe_code)]
        unsafe {
            std::slice::from_raw_parts(numbers.as_ptr().cast(), numbers.len())
        }
    }

    /// This number, in a call from another library.
    #[inline(always)]
    fn foreign(self) -> Self {
        if E::Carrier::ORDER > 0 {
            crate::shortcuts::note_foreign();
        }
        self
    }
}

impl<E: Engine> Copy for Number<E> {}

impl<E: Engine> Clone for Number<E> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}
