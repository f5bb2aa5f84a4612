//! Standard output has only the tables of docs/performance.md. Remarks go to standard error.

/// Starts a table whose first column has names, and whose others have figures.
pub fn table(columns: &[&str]) {
    println!("\n| {} |", columns.join(" | "));
    println!("|---|{}", "--:|".repeat(columns.len() - 1));
}

/// The ratio, in bold if it is over the target.
pub fn against(ratio: f64, target: f64) -> String {
    let mark = if ratio <= target { "" } else { "**" };
    format!("{mark}{ratio:.2}x{mark} (target {target:.2}x)")
}

/// The time, in bold if it is over the target.
pub fn milliseconds(time: f64, target: f64) -> String {
    let mark = if time <= target { "" } else { "**" };
    format!("{mark}{time:.0} ms{mark}")
}
