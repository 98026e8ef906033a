//! The Jupiter link, on the paper's plain trees.

use std::collections::VecDeque;

use fastrand::Rng;
use jsonjam::ot::{self, CountError, InvalidOp, Link, Message, Op, ReceiveError, Role, Tree};

use super::{T, moves, runs, singles};

struct End {
    tree: T,
    link: Link<Vec<T>>,
    in_flight: VecDeque<Message<Vec<T>>>,
}

impl End {
    fn new(role: Role) -> End {
        let tree = Tree::new(0, vec![Tree::leaf(1), Tree::leaf(2), Tree::leaf(3)]);
        End { tree, link: Link::new(role), in_flight: VecDeque::new() }
    }

    fn edit(&mut self, rng: &mut Rng) {
        let mut ops = Vec::new();
        for _ in 0..rng.usize(1..4) {
            let kind = rng.choice([singles, runs, |tree: &T, _| moves(tree)]).unwrap();
            let choices = kind(&self.tree, rng.u32(..u32::MAX));
            let op = rng.choice(choices).unwrap_or(Op::NoOp);
            ot::apply(&mut self.tree, &op).unwrap();
            ops.push(op);
        }
        self.in_flight.push_back(self.link.send(ops, ()));
    }

    fn receive(&mut self, message: Message<Vec<T>>) -> Result<(), ReceiveError<InvalidOp>> {
        self.link.receive(message, |ops| ot::apply_all(&mut self.tree, ops)).map(drop)
    }
}

#[test]
fn two_ends_converge_through_delays_and_cuts() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let mut ends = [End::new(Role::Host), End::new(Role::Guest)];
        for _ in 0..40 {
            let (from, to) = rng.choice([(0, 1), (1, 0)]).unwrap();
            match rng.usize(..10) {
                0..5 => ends[from].edit(&mut rng),
                5..9 => {
                    if let Some(message) = ends[from].in_flight.pop_front() {
                        ends[to].receive(message).unwrap();
                    }
                }
                _ => {
                    for (from, to) in [(0, 1), (1, 0)] {
                        let seen = ends[to].link.received();
                        ends[from].in_flight = ends[from].link.unacknowledged(seen).collect();
                    }
                }
            }
        }
        for (from, to) in [(0, 1), (1, 0)] {
            while let Some(message) = ends[from].in_flight.pop_front() {
                ends[to].receive(message).unwrap();
            }
        }
        assert_eq!(ends[0].tree, ends[1].tree, "seed {seed}");
        let seen = ends[1].link.received();
        ends[0].link.acknowledge(seen).unwrap();
        assert_eq!(ends[0].link.pending(), 0);
    }
}

#[test]
fn a_refused_message_leaves_the_link_and_the_tree_as_they_were() {
    let mut host = End::new(Role::Host);
    let ours = vec![Op::delete([2])];
    ot::apply_all(&mut host.tree, &ours).unwrap();
    let sent = host.link.send(ours, ());
    let before = host.tree.clone();
    let message = |number, seen, ops: Vec<_>| Message { number, seen, ops: ops.into(), meta: () };
    let refusals = [
        (message(1, 0, vec![]), CountError::OutOfOrder { expected: 0, got: 1 }.into()),
        (message(0, 2, vec![]), CountError::Impossible { seen: 2 }.into()),
        (message(0, 0, vec![Op::delete([])]), ReceiveError::Malformed),
        (message(0, 0, vec![Op::delete([0]), Op::delete([7])]), ReceiveError::Refused(InvalidOp)),
    ];
    for (message, error) in refusals {
        assert_eq!(host.receive(message), Err(error));
        assert_eq!(host.tree, before);
        assert_eq!(host.link.unacknowledged(0).collect::<Vec<_>>(), std::slice::from_ref(&sent));
    }
}
