//! `drsom-science FOLDER [--costs] [TASK…]` solves each task with no option set, on one thread and
//! in a process of its own, and prints a table.
//!
//! The folder has the tasks' data, a row on each line. If it has `peers.csv` too, with the columns
//! task, tool_f, tool_seconds, jax_f and jax_seconds, the table gives ratios. `--costs` leaves out
//! the solves.

mod tasks;

use drsom::prelude::*;
use std::error::Error;
use std::ops::ControlFlow;
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};
use tasks::Task;

type Maker = fn(Vec<Vec<f64>>) -> Task;

/// Each task's name, the name of its data and its peers' row, and its objective. Those after the
/// first [`SCORED`] are other ways to write one of them.
const TASKS: [(&str, &str, Maker); 8] = [
    ("gp-500", "gp-500", tasks::gaussian_process),
    ("gp-1000", "gp-1000", tasks::gaussian_process),
    ("kalman", "kalman", tasks::kalman),
    ("softmax", "softmax", tasks::softmax),
    ("network", "network", tasks::network),
    ("words", "words", tasks::words),
    ("words-matrix", "words", tasks::words_as_a_matrix),
    ("gp-500-nalgebra", "gp-500", tasks::gaussian_process_on_nalgebra),
];
const SCORED: usize = 6;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let folder = Path::new(arguments.first().ok_or("give the folder of the data")?);
    let has = |word: &str| arguments[1..].iter().any(|argument| argument == word);
    let is_known = |word: &str| word.starts_with("--") || TASKS.iter().any(|task| task.0 == word);
    if let Some(word) = arguments[1..].iter().find(|word| !is_known(word)) {
        return Err(format!("there is no task {word}").into());
    }
    let mut chosen: Vec<_> = TASKS.iter().filter(|task| has(task.0)).collect();
    if has("--alone") {
        let path = folder.join(chosen[0].1).with_extension("txt");
        let text = fs::read_to_string(&path).map_err(|e| format!("{}: {e}", path.display()))?;
        let row = |line: &str| line.split(' ').map(str::parse).collect();
        let task = chosen[0].2(text.lines().map(row).collect::<Result<_, _>>()?);
        drop(text);
        rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
        return measure(&task, !has("--costs"));
    }
    if chosen.is_empty() {
        chosen.extend(&TASKS[..SCORED]);
    }

    let peers = fs::read_to_string(folder.join("peers.csv")).unwrap_or_default();
    println!(
        "| Task | Seconds | f | Status | Gradients, products | Peak MB | Value, ms | Gradient, ms | Product, ms | Faster peer, s | Ratio |"
    );
    println!("{}|", "|---".repeat(11));
    let mut ratios = Vec::new();
    for &(name, data, _) in chosen {
        let mut child = Command::new(env::current_exe()?);
        child.arg(folder).args([name, "--alone"]).args(has("--costs").then_some("--costs"));
        let output = child.stderr(std::process::Stdio::inherit()).output()?;
        if !output.status.success() {
            return Err(format!("{name} failed").into());
        }
        let cells = String::from_utf8(output.stdout)?;
        let peer = faster_peer(&peers, data);
        let ratio = cells.split(' ').next().and_then(|s| s.parse().ok()).unwrap_or(f64::NAN) / peer;
        println!("| {name} | {} | {peer:.3} | {ratio:.2} |", cells.trim());
        ratios.extend(Some(ratio).filter(|_| TASKS[..SCORED].iter().any(|task| task.0 == name)));
    }
    if !ratios.is_empty() && ratios.iter().all(|ratio| ratio.is_finite()) {
        let mean = (ratios.iter().map(|r| r.ln()).sum::<f64>() / ratios.len() as f64).exp();
        let worst = ratios.iter().copied().fold(0.0, f64::max);
        println!(
            "\nOn {} tasks the geometric mean is {mean:.2}, and the worst {worst:.2}.",
            ratios.len()
        );
    }
    Ok(())
}

/// The seconds of the field's tool or of JAX, whichever are fewer.
fn faster_peer(peers: &str, task: &str) -> f64 {
    let rows = peers.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let times =
        rows.filter(|row| row[0] == task).flat_map(|row| [2, 4].map(|i| row.get(i)?.parse().ok()));
    times.flatten().fold(f64::NAN, f64::min)
}

/// Prints the task's cells of the table.
fn measure(task: &Task, solves: bool) -> Result<(), Box<dyn Error>> {
    let Task { objective: f, start, enough } = task;
    if solves {
        let clock = Instant::now();
        let stop = |now: &Progress<'_>| match now.value <= *enough {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        };
        let s = Drsom::new().solve_with(f, start, stop)?;
        let (seconds, spent) = (clock.elapsed().as_secs_f64(), s.evaluations);
        let products = spent.hessian_products + spent.hyper_dual_directions;
        print!(
            "{seconds:.3} | {:.5} | {:?} | {}, {products} | ",
            s.value, s.status, spent.gradients
        );
    } else {
        print!("– | – | – | – | ");
    }
    // No call repeats the last point, which a `ConstantMatrix` remembers.
    let (mut x, mut out) = (start.clone(), start.clone());
    let direction: Vec<f64> = (0..x.len()).map(|i| (i as f64).cos()).collect();
    let mut milliseconds = |work: &dyn Fn(&[f64], &mut [f64])| {
        let (began, mut least, mut runs) = (Instant::now(), f64::INFINITY, 0);
        while runs < 2 || began.elapsed().as_secs_f64() < 0.1 {
            x.iter_mut().zip(&direction).for_each(|(x, v)| *x += 1e-4 * v);
            let clock = Instant::now();
            work(&x, &mut out);
            (least, runs) = (least.min(clock.elapsed().as_secs_f64()), runs + 1);
        }
        1e3 * least
    };
    let value = milliseconds(&|x, out| out[0] = f.value(x));
    let gradient = milliseconds(&|x, out| _ = f.gradient(x, out));
    let product = milliseconds(&|x, out| f.hvp(x, &direction, out));
    println!("{:.0} | {value:.2} | {gradient:.2} | {product:.2}", peak_megabytes());
    Ok(())
}

/// This process's largest resident memory, where Linux tells it.
fn peak_megabytes() -> f64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    line.and_then(|line| line.split_whitespace().next()?.parse().ok()).unwrap_or(f64::NAN)
        * 1.024e-3
}
