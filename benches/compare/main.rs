//! Runs jsonjam and its peers in turn, checks that the results are right, and prints ratios.
//!
//! Arguments name the groups to run. Without any, all are run.

mod bulk;
mod crdt;
mod disk;
mod edits;
mod files;
mod frames;
mod git;
mod growth;
mod keys;
mod network;
mod ours;
mod process;
mod release;
mod replay;
mod report;
mod viewer;
mod workload;

/// The program's own. The peers that run in this process get it too.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let groups: [(&str, fn()); 21] = [
        ("open", viewer::first_frame),
        ("keys", keys::keys),
        ("frames", frames::frames),
        ("search", viewer::search),
        ("jq", viewer::filters),
        ("bulk", bulk::bulk),
        ("bulk-merge", bulk::merge),
        ("bulk-guest", bulk::in_a_session),
        ("growth", growth::growth),
        ("save", viewer::save),
        ("disk", disk::appends),
        ("byte", disk::one_byte),
        ("join", network::join),
        ("live", edits::live),
        ("trace", edits::trace),
        ("merge", edits::merge),
        ("git", git::merges),
        ("release", release::release),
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
