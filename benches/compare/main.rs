//! Runs jsonjam and its peers in turn, checks that the results are right, and prints ratios.
//!
//! Arguments name the groups to run. Without any, all are run.

mod crdt;
mod disk;
mod edits;
mod files;
mod network;
mod ours;
mod process;
mod replay;
mod report;
mod viewer;
mod workload;

fn main() {
    let groups: [(&str, fn()); 12] = [
        ("open", viewer::first_frame),
        ("keys", viewer::keys),
        ("search", viewer::search),
        ("save", viewer::save),
        ("disk", disk::appends),
        ("join", network::join),
        ("live", edits::live),
        ("trace", edits::trace),
        ("merge", edits::merge),
        ("guests", network::guests),
        ("idle", network::idle),
        ("replay", replay::replay),
    ];
    let wanted: Vec<_> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let names = groups.map(|(name, _)| name);
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the groups are {names:?}");
    report::heading();
    for (name, run) in groups {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            run();
        }
    }
}
