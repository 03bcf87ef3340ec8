//! A least-squares problem as words, so that no peer needs a reader of its own.

use crate::models::sums::g2o::PoseGraph;
use crate::models::sums::{Problem, planar, stereographic};
use drsom::Loss;

pub struct Statement {
    /// The kind; the loss and its scale; the number of variables, and the start; the number of
    /// terms; and for each the first variables of its two blocks, and its constants.
    pub text: String,
    pub start_value: f64,
}

impl Statement {
    pub fn new(problem: &Problem, loss: Option<Loss>) -> Self {
        let (kind, start, terms): (_, _, Vec<String>) = match problem {
            Problem::Poses(PoseGraph::Planar(graph)) => {
                let terms = graph.measurements.iter().map(|m| {
                    let (sin, cos) = m.pose[2].sin_cos();
                    let constants = [&m.pose, &[sin, cos][..], m.weight.0.as_flattened()];
                    term(3 * m.from, 3 * m.to, &constants.concat())
                });
                ("planar", planar::start(graph), terms.collect())
            }
            Problem::Poses(PoseGraph::Spatial(graph)) => {
                let terms = graph.measurements.iter().map(|m| {
                    let [from, to] = [m.from, m.to].map(|end| &graph.poses[end][3..]);
                    let [shift @ .., x, y, z, w] = m.pose;
                    let constants = [from, to, &[-x, -y, -z, w], &shift, m.weight.0.as_flattened()];
                    term(6 * m.from, 6 * m.to, &constants.concat())
                });
                ("spatial", stereographic::start(graph), terms.collect())
            }
            Problem::Bundle(scene) => {
                let terms = scene.views.iter().map(|v| term(v.camera, v.point, &v.pixel));
                ("bundle", scene.start.clone(), terms.collect())
            }
            Problem::Mesh(_) => unreachable!("a mesh has no residuals"),
        };
        let named_loss = match loss {
            None => "none 0".into(),
            Some(Loss::Huber(scale)) => format!("huber {scale}"),
            Some(Loss::Cauchy(scale)) => format!("cauchy {scale}"),
            Some(other) => unreachable!("no peer is given {other:?}"),
        };
        let (n, count) = (start.len(), terms.len());
        let text = format!("{kind} {named_loss} {n}{}\n{count}{}", words(&start), terms.concat());
        Self { text, start_value: problem.model(loss).0.value(&start) }
    }
}

fn term(first: usize, second: usize, constants: &[f64]) -> String {
    format!("\n{first} {second}{}", words(constants))
}

fn words(numbers: &[f64]) -> String {
    numbers.iter().map(|number| format!(" {number:e}")).collect()
}
