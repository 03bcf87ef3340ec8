//! Peers that run as programs of their own.
//!
//! A peer reads a [`statement`] of the problem from standard input, and prints f at the start. Then
//! it answers each request with a line, and stays alive between them, as warm as we are.
//!
//! | Request | Answer |
//! |---|---|
//! | `solve TARGET` | The seconds in the solver, f at the end, and perhaps the iterations |
//! | `race TARGET LIMIT` | The seconds until f met the target, those to its own end or the limit, and f there |
//! | `jacobians` | The seconds for all residuals and Jacobians, and the sum of the entries' squares |

pub mod programs;
mod statement;

pub use statement::Statement;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

/// For reading the statement.
const LOADING_SECONDS: f64 = 60.0;

/// A peer's process, which holds one problem.
pub struct Session {
    process: Child,
    answers: Receiver<String>,
}

impl Session {
    /// Starts a peer, and checks that it has the same f at the start as we do.
    pub fn start(
        program: &Path,
        arguments: &[&str],
        threads: usize,
        statement: &Statement,
    ) -> Result<Self, String> {
        let mut command = Command::new(program);
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        // Without OpenMP's limit CHOLMOD starts four threads, which slows it on fewer cores.
        for variable in ["RAYON_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS"] {
            command.env(variable, threads.to_string());
        }
        // OpenBLAS is to choose its best kernels.
        command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
        let name = program.display();
        let mut process = command.spawn().map_err(|error| format!("{name}: {error}"))?;
        let output = BufReader::new(process.stdout.take().expect("it is piped"));
        let (sender, answers) = channel();
        std::thread::spawn(move || {
            output.lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        let mut session = Self { process, answers };
        let ours = statement.start_value;
        match session.ask(&statement.text, LOADING_SECONDS).as_deref() {
            Some([value]) if (value - ours).abs() <= 1e-9 * ours => Ok(session),
            answer => Err(format!("{name} gave {answer:?} for f at the start, which is {ours}")),
        }
    }

    /// The numbers of the answer. A peer that takes longer than `seconds` is ended.
    pub fn ask(&mut self, request: &str, seconds: f64) -> Option<Vec<f64>> {
        writeln!(self.process.stdin.as_mut()?, "{request}").ok()?;
        let answer = self.answers.recv_timeout(Duration::from_secs_f64(seconds));
        let answer = answer.inspect_err(|_| self.end()).ok()?;
        answer.split_whitespace().map(|word| word.parse().ok()).collect()
    }

    pub fn peak_megabytes(&self) -> f64 {
        peak_megabytes(self.process.id())
    }

    fn end(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.end();
    }
}

/// The most memory that a process has had resident, as Linux counts it, or NaN.
pub fn peak_megabytes(process: u32) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let peak = status.split_whitespace().skip_while(|&word| word != "VmHWM:").nth(1);
    peak.and_then(|kibibytes| kibibytes.parse().ok()).unwrap_or(f64::NAN) * 1024.0 / 1e6
}
