//! Each problem's name, sizes and constructor.

use super::{
    arrowhead::*, banded::*, boundary::*, chained::*, dense::*, dixmaan::*, matrix::*, plate::*,
    rosenbrock::*, scattered::*,
};
use crate::Instance;
use Sizes::{Between, Formula, From, Steps};

/// The numbers of variables for which a problem is defined.
#[derive(Clone, Copy)]
pub enum Sizes {
    /// Any from this one up.
    From(usize),
    /// Any from the first to the second.
    Between(usize, usize),
    /// The first, plus any multiple of the second.
    Steps(usize, usize),
    /// The values of an increasing function, from this argument up.
    Formula(usize, fn(usize) -> usize),
}

impl Sizes {
    /// The valid size nearest n; of two, the smaller.
    pub fn nearest(self, n: usize) -> usize {
        match self {
            From(least) => n.max(least),
            Between(least, most) => n.clamp(least, most),
            Steps(least, step) => least + (n.saturating_sub(least) + (step - 1) / 2) / step * step,
            Formula(mut k, size) => {
                while size(k + 1).abs_diff(n) < size(k).abs_diff(n) {
                    k += 1;
                }
                size(k)
            }
        }
    }
}

const SQUARES: Sizes = Formula(3, |p| p * p);

/// The name, the paper's size, the valid sizes and the constructor.
type Entry = (&'static str, usize, Sizes, fn(usize) -> Instance);

#[rustfmt::skip]
pub const CATALOGUE: [Entry; 105] = [
    ("ARGLINA", 200, From(2), arglina),
    ("ARGLINB", 200, From(2), |n| arglin_rank_one(n, 0)),
    ("ARGLINC", 200, From(3), |n| arglin_rank_one(n, 1)),
    ("ARGTRIGLS", 200, From(2), argtrigls),
    ("ARWHEAD", 100, From(2), arwhead),
    ("BDQRTIC", 100, From(5), bdqrtic),
    ("BOX", 10, Steps(2, 2), box_quartic),
    ("BOXPOWER", 10, From(3), boxpower),
    ("BROWNAL", 200, From(10), brownal),
    ("BROYDN3DLS", 50, From(2), broydn3dls),
    ("BROYDN7D", 50, Steps(2, 2), broydn7d),
    ("BROYDNBDLS", 50, From(7), |n| brybnd(n, 0.0)),
    ("BRYBND", 50, From(7), |n| brybnd(n, 0.0)),
    ("CHAINWOO", 4, Steps(4, 2), chainwoo),
    ("CHNROSNB", 25, Between(2, 50), |n| chnrosnb(n, Alphas::Table)),
    ("CHNRSNBM", 25, From(2), |n| chnrosnb(n, Alphas::Sine)),
    ("COSINE", 100, From(2), |n| cosine(n, 0.0)),
    ("CRAGGLVY", 50, Steps(4, 2), cragglvy),
    ("CURLY10", 100, From(10), |n| curly(n, 10, 0.0)),
    ("CURLY20", 100, From(20), |n| curly(n, 20, 0.0)),
    ("DIXMAANA", 90, Steps(3, 3), |n| dixmaan(n, 'A')),
    ("DIXMAANB", 90, Steps(3, 3), |n| dixmaan(n, 'B')),
    ("DIXMAANC", 90, Steps(3, 3), |n| dixmaan(n, 'C')),
    ("DIXMAAND", 90, Steps(3, 3), |n| dixmaan(n, 'D')),
    ("DIXMAANE", 90, Steps(3, 3), |n| dixmaan(n, 'E')),
    ("DIXMAANF", 90, Steps(3, 3), |n| dixmaan(n, 'F')),
    ("DIXMAANG", 90, Steps(3, 3), |n| dixmaan(n, 'G')),
    ("DIXMAANH", 90, Steps(3, 3), |n| dixmaan(n, 'H')),
    ("DIXMAANI", 90, Steps(3, 3), |n| dixmaan(n, 'I')),
    ("DIXMAANJ", 90, Steps(3, 3), |n| dixmaan(n, 'J')),
    ("DIXMAANK", 90, Steps(3, 3), |n| dixmaan(n, 'K')),
    ("DIXMAANL", 90, Steps(3, 3), |n| dixmaan(n, 'L')),
    ("DIXMAANM", 90, Steps(3, 3), |n| dixmaan(n, 'M')),
    ("DIXMAANN", 90, Steps(3, 3), |n| dixmaan(n, 'N')),
    ("DIXMAANO", 90, Steps(3, 3), |n| dixmaan(n, 'O')),
    ("DIXMAANP", 90, Steps(3, 3), |n| dixmaan(n, 'P')),
    ("DIXON3DQ", 100, From(3), dixon3dq),
    ("DQDRTIC", 50, From(3), dqdrtic),
    ("DQRTIC", 50, From(2), quartic),
    ("EDENSCH", 36, From(2), edensch),
    ("EIGENALS", 6, Formula(2, |p| p * (p + 1)), |n| eigen(n, Spectrum::Diagonal)),
    ("EIGENBLS", 6, Formula(2, |p| p * (p + 1)), |n| eigen(n, Spectrum::Laplacian)),
    ("EIGENCLS", 30, Formula(1, |m| (2 * m + 1) * (2 * m + 2)), |n| eigen(n, Spectrum::Wilkinson)),
    ("ENGVAL1", 50, From(2), engval1),
    ("ERRINROS", 25, Between(2, 50), |n| errinros(n, Alphas::Table)),
    ("ERRINRSM", 25, From(2), |n| errinros(n, Alphas::Sine)),
    ("EXTROSNB", 100, From(2), extrosnb),
    ("FLETBV3M", 10, From(2), |n| fletcher(n, Fletcher::Bv3Bounded)),
    ("FLETCBV2", 10, From(2), |n| fletcher(n, Fletcher::Bv2)),
    ("FLETCBV3", 10, From(2), |n| fletcher(n, Fletcher::Bv3)),
    ("FLETCHBV", 10, From(2), |n| fletcher(n, Fletcher::Bv)),
    ("FLETCHCR", 100, From(2), fletchcr),
    ("FMINSRF2", 16, SQUARES, |n| minimal_surface(n, Anchor::Centre)),
    ("FMINSURF", 16, SQUARES, |n| minimal_surface(n, Anchor::Mean)),
    ("FREUROTH", 50, From(2), freuroth),
    ("GENHUMPS", 10, From(2), genhumps),
    ("GENROSE", 100, From(2), genrose),
    ("HILBERTA", 6, From(2), |n| hilbert(n, 0.0)),
    ("HILBERTB", 5, From(2), |n| hilbert(n, 5.0)),
    ("INDEF", 50, From(3), |n| indef(n, false)),
    ("INDEFM", 50, From(3), |n| indef(n, true)),
    ("INTEQNELS", 102, From(3), inteqnels),
    ("JIMACK", 81, Formula(2, |p| 3 * p * p * p), jimack),
    ("LIARWHD", 36, From(2), liarwhd),
    ("MANCINO", 50, From(2), mancino),
    ("MODBEALE", 10, Steps(2, 2), modbeale),
    ("MOREBV", 50, From(2), morebv),
    ("MSQRTALS", 49, SQUARES, |n| msqrt(n, false)),
    ("MSQRTBLS", 49, SQUARES, |n| msqrt(n, true)),
    ("NCB20", 110, From(31), ncb20),
    ("NCB20B", 180, From(20), ncb20b),
    ("NONCVXU2", 10, From(2), |n| noncvx(n, (3, 2), (7, 3))),
    ("NONCVXUN", 10, From(2), |n| noncvx(n, (2, 1), (3, 1))),
    ("NONDIA", 90, From(2), nondia),
    ("NONDQUAR", 100, Steps(4, 2), nondquar),
    ("NONMSQRT", 49, SQUARES, nonmsqrt),
    ("OSCIGRAD", 15, From(2), oscigrad),
    ("OSCIPATH", 25, From(2), oscipath),
    ("PENALTY1", 50, From(2), penalty1),
    ("PENALTY2", 50, Between(2, 3500), penalty2),
    ("PENALTY3", 50, Steps(4, 2), penalty3),
    ("POWELLSG", 60, Steps(4, 4), powellsg),
    ("POWER", 50, From(2), power),
    ("QUARTC", 100, From(2), quartic),
    ("SBRYBND", 50, From(7), |n| brybnd(n, 12.0)),
    ("SCHMVETT", 10, From(3), schmvett),
    ("SCOSINE", 10, From(2), |n| cosine(n, 12.0)),
    ("SCURLY10", 10, From(10), |n| curly(n, 10, 12.0)),
    ("SENSORS", 10, From(2), sensors),
    ("SINQUAD", 50, From(3), sinquad),
    ("SPARSINE", 50, From(2), |n| sparse(n, Element::Sine)),
    ("SPARSQUR", 50, From(2), |n| sparse(n, Element::HalfSquare)),
    ("SPMSRTLS", 100, Steps(10, 3), spmsrtls),
    ("SROSENBR", 50, Steps(2, 2), srosenbr),
    ("SSBRYBND", 50, From(7), |n| brybnd(n, 6.0)),
    ("SSCOSINE", 10, From(2), |n| cosine(n, 6.0)),
    ("TOINTGSS", 50, From(3), tointgss),
    ("TQUARTIC", 50, From(2), tquartic),
    ("TRIDIA", 50, From(2), tridia),
    ("VARDIM", 200, From(2), vardim),
    ("VAREIGVL", 100, From(9), vareigvl),
    ("WATSON", 12, Between(12, 31), watson),
    ("WOODS", 4, Steps(4, 4), woods),
    ("YATP1LS", 120, Formula(2, |p| p * (p + 2)), yatp1ls),
    ("YATP2LS", 8, Formula(2, |p| p * (p + 2)), yatp2ls),
];
