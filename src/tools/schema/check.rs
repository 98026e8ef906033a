//! Checking a value against rules, in time that is polynomial in the two.
//!
//! A value passes, fails, or is in doubt for a part of the schema that cannot be used. Doubt never makes an error,
//! also not under a `not`, an `if` or a `oneOf`.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use jsonschema::Validator;

use super::MAX_ERRORS;
use super::assertion::Assertion;
use super::explain::{Cause, Fault, Part, among_branches};
use super::instance::{Address, Instance, quoted};
use super::rules::{Id, Members, Rule, Rules};
use crate::document::{counted, deeper};

/// An outcome is remembered if it took so many steps, until all of them hold so many causes and addresses.
const WORTH_REMEMBERING: u64 = 32;
const MAX_REMEMBERED: usize = 2 << 20;
/// A check is given up after so many steps, and so many more for each byte of the document.
const STEPS: u64 = 5_000_000;
const STEPS_PER_BYTE: u64 = 200;
/// How many subschemas may be entered at once.
const MAX_NESTING: usize = 20_000;
/// jsonschema recurses on the stack that it is given.
const MAX_META_DEPTH: usize = 100;

#[derive(Default)]
struct Outcome<'a> {
    causes: Vec<Rc<Cause<'a>>>,
    is_in_doubt: bool,
    /// The children that some rule has looked at, if any rule asks.
    evaluated: HashSet<Address>,
}

/// How much is wanted of a value that fails.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Extent {
    FirstCause,
    AllCauses,
}

struct Checker<'a> {
    rules: &'a Rules,
    remembered: HashMap<(Id, Address, Extent), Rc<Outcome<'a>>>,
    room: usize,
    /// The subschemas that are being checked, each with its value, the innermost last.
    entered: Vec<(Id, Address)>,
    steps_left: u64,
    /// Whether something was not checked for want of time.
    has_given_up: bool,
}

/// How many steps the checks of a document of `length` bytes may take.
pub fn steps_for(length: usize) -> u64 {
    STEPS + STEPS_PER_BYTE * length as u64
}

/// What is wrong with `value`.
pub fn check<'a>(rules: &'a Rules, value: &Instance, steps_left: &mut u64) -> Vec<Rc<Cause<'a>>> {
    let mut checker = Checker::new(rules, *steps_left);
    let root = Part { value, depth: 0 };
    let mut causes = checker.check(0, root, Extent::AllCauses).causes.clone();
    let words = || Fault::Words("was not checked whole, as the schema takes too long".into());
    *steps_left = checker.steps_left;
    causes.extend((checker.has_given_up || *steps_left == 0).then(|| Cause::new(root, words())));
    causes
}

impl<'a> Outcome<'a> {
    fn fails(&self) -> bool {
        !self.causes.is_empty()
    }

    fn passes(&self) -> bool {
        !self.fails() && !self.is_in_doubt
    }

    fn fail(&mut self, part: Part<'_>, fault: Fault<'a>) {
        self.causes.extend((self.causes.len() < MAX_ERRORS).then(|| Cause::new(part, fault)));
    }

    /// Takes in the outcome for a child.
    fn add_child(&mut self, child: &Outcome<'a>) {
        self.causes.extend(child.causes.iter().take(MAX_ERRORS - self.causes.len()).cloned());
        self.is_in_doubt |= child.is_in_doubt;
    }

    /// The same for another subschema of this value, which may have come to the same causes.
    fn add(&mut self, other: &Outcome<'a>) {
        let known: HashSet<_> =
            self.causes.iter().filter(|_| other.fails()).map(Rc::as_ptr).collect();
        let new = other.causes.iter().filter(|cause| !known.contains(&Rc::as_ptr(cause)));
        self.causes.extend(new.take(MAX_ERRORS - self.causes.len()).cloned());
        self.is_in_doubt |= other.is_in_doubt;
        self.evaluated.extend(&other.evaluated);
    }

    fn is_enough(&self, extent: Extent) -> bool {
        self.causes.len() >= if extent == Extent::FirstCause { 1 } else { MAX_ERRORS }
    }
}

impl<'a> Checker<'a> {
    fn new(rules: &'a Rules, steps_left: u64) -> Checker<'a> {
        let (remembered, entered) = Default::default();
        Checker {
            rules,
            remembered,
            room: MAX_REMEMBERED,
            entered,
            steps_left,
            has_given_up: false,
        }
    }

    fn check(&mut self, id: Id, part: Part<'_>, extent: Extent) -> Rc<Outcome<'a>> {
        let (address, steps, mut outcome) =
            (part.value.address(), self.steps_left, Outcome::default());
        if let Some(known) = self.remembered.get(&(id, address, extent)) {
            return known.clone();
        }
        let on_this_value = self.entered.iter().rev().take_while(|it| it.1 == address);
        let is_circular = on_this_value.take(WORTH_REMEMBERING as usize).any(|it| it.0 == id);
        let is_spent = self.steps_left == 0 || self.entered.len() == MAX_NESTING;
        if is_circular || is_spent {
            self.has_given_up |= is_spent;
            self.doubt(part, &mut outcome);
            return outcome.into();
        }
        self.steps_left -= 1;
        self.entered.push((id, address));
        for rule in &self.rules.schemas[id] {
            if !outcome.is_enough(extent) {
                deeper(|| self.apply(rule, part, extent, &mut outcome));
            }
        }
        self.entered.pop();
        let (weight, outcome) =
            (1 + outcome.causes.len() + outcome.evaluated.len(), Rc::new(outcome));
        self.steps_left = self.steps_left.saturating_sub(weight as u64 / WORTH_REMEMBERING);
        if steps - self.steps_left >= WORTH_REMEMBERING && weight <= self.room {
            self.room -= weight;
            self.remembered.insert((id, address, extent), outcome.clone());
        }
        outcome
    }

    fn apply(&mut self, rule: &'a Rule, part: Part<'_>, extent: Extent, outcome: &mut Outcome<'a>) {
        match (rule, part.value) {
            (Rule::Assert(assertion), value) => match assertion.holds_for(value) {
                Some(true) => {}
                Some(false) => outcome.fail(part, Fault::Assertion(assertion)),
                None => (self.has_given_up, outcome.is_in_doubt) = (true, true),
            },
            (Rule::Unknown, _) => self.doubt(part, outcome),
            (Rule::Required(names), Instance::Object(members)) => {
                for name in names.iter().filter(|name| !members.contains_key(*name)) {
                    outcome.fail(part, Fault::Missing(vec![name]));
                }
            }
            (Rule::Given(name, rule), value) if value.member(name).is_some() => {
                self.apply(rule, part, extent, outcome)
            }
            (Rule::Names(id), Instance::Object(members)) => self.names(*id, members, part, outcome),
            (Rule::Members(members), Instance::Object(_)) => {
                self.members(members, part, extent, outcome);
            }
            (Rule::Items { first, rest }, Instance::Array(items)) => {
                let ids = first.iter().copied().chain(rest.iter().copied().cycle());
                for (id, item) in ids.zip(items) {
                    self.child(id, part.child(item), extent, outcome);
                }
            }
            (Rule::Contains { schema, least, most }, Instance::Array(_)) => {
                self.contains(*schema, [*least, *most], part, outcome)
            }
            (Rule::All(ids), _) => {
                for &id in ids {
                    if !outcome.is_enough(extent) {
                        outcome.add(&self.check(id, part, extent));
                    }
                }
            }
            (Rule::Any(ids), _) => self.branches(ids, usize::MAX, part, extent, outcome),
            (Rule::One(ids), _) => self.branches(ids, 1, part, extent, outcome),
            (Rule::Not(id), _) => match self.check(*id, part, Extent::FirstCause) {
                inner if inner.passes() => {
                    outcome.fail(part, Fault::Words("is what the schema rules out here".into()))
                }
                inner => outcome.is_in_doubt |= !inner.fails(),
            },
            (Rule::If { condition, then, otherwise }, _) => {
                let condition = self.check(*condition, part, Extent::FirstCause);
                let branch = match (condition.passes(), condition.fails()) {
                    (true, _) => then,
                    (_, true) => otherwise,
                    _ => return self.doubt(part, outcome),
                };
                outcome.evaluated.extend(condition.evaluated.iter().filter(|_| condition.passes()));
                if let Some(id) = branch {
                    outcome.add(&self.check(*id, part, extent));
                }
            }
            (Rule::Meta(validator), _) => self.meta(validator, part, outcome),
            (Rule::UnevaluatedItems(id), Instance::Array(items)) => {
                for item in items {
                    if !outcome.evaluated.contains(&item.address()) {
                        self.child(*id, part.child(item), extent, outcome);
                    }
                }
            }
            (Rule::UnevaluatedMembers(id), Instance::Object(members)) => {
                let rest =
                    members.iter().filter(|(_, it)| !outcome.evaluated.contains(&it.address()));
                self.other_members(*id, rest.collect(), part, extent, outcome);
            }
            _ => {}
        }
    }

    fn child(&mut self, id: Id, child: Part<'_>, extent: Extent, outcome: &mut Outcome<'a>) {
        outcome.evaluated.extend(self.rules.has_unevaluated.then(|| child.value.address()));
        if !outcome.is_enough(extent) {
            outcome.add_child(&self.check(id, child, extent));
        }
    }

    /// Notes that there is no telling what a rule says of `part`, or which of its children it looks at.
    fn doubt(&self, part: Part<'_>, outcome: &mut Outcome<'a>) {
        outcome.is_in_doubt = true;
        self.take_all_as_evaluated(part, outcome);
    }

    fn take_all_as_evaluated(&self, part: Part<'_>, outcome: &mut Outcome<'a>) {
        if self.rules.has_unevaluated {
            outcome.evaluated.extend(part.value.children().map(Instance::address));
        }
    }

    fn members(
        &mut self,
        Members { named, patterns, others }: &Members,
        part: Part<'_>,
        extent: Extent,
        outcome: &mut Outcome<'a>,
    ) {
        let mut rest = Vec::new();
        for (name, member) in part.value.as_object().into_iter().flatten() {
            let (child, own) = (part.child(member), named.get(name));
            let mut is_covered = own.is_some();
            if let Some(&id) = own {
                self.child(id, child, extent, outcome);
            }
            for (pattern, id) in patterns {
                match pattern.is_match(name) {
                    Some(false) => continue,
                    Some(true) => self.child(*id, child, extent, outcome),
                    None => {
                        self.has_given_up = true;
                        self.doubt(part, outcome);
                    }
                }
                is_covered = true;
            }
            rest.extend((!is_covered && others.is_some()).then_some((name, member)));
        }
        if let Some(id) = *others {
            self.other_members(id, rest, part, extent, outcome);
        }
    }

    /// If none are allowed, that is one error, of the object.
    fn other_members(
        &mut self,
        id: Id,
        members: Vec<(&String, &Instance)>,
        part: Part<'_>,
        extent: Extent,
        outcome: &mut Outcome<'a>,
    ) {
        if matches!(self.rules.schemas[id][..], [Rule::Assert(Assertion::Never)])
            && !members.is_empty()
        {
            self.take_all_as_evaluated(part, outcome);
            let names = members.iter().take(20).map(|(name, _)| quoted(name)).collect();
            return outcome.fail(part, Fault::Unexpected(names));
        }
        for (_, member) in members {
            self.child(id, part.child(member), extent, outcome);
        }
    }

    fn names(
        &mut self,
        id: Id,
        members: &BTreeMap<String, Instance>,
        part: Part<'_>,
        outcome: &mut Outcome<'a>,
    ) {
        for name in members.keys() {
            // Each name is at the same address for a moment, so nothing may be remembered of it.
            let (value, mut own) =
                (Instance::String(name.clone()), Checker::new(self.rules, self.steps_left));
            let found = own.check(id, Part { value: &value, depth: 0 }, Extent::AllCauses);
            (self.steps_left, self.has_given_up) =
                (own.steps_left, self.has_given_up || own.has_given_up);
            outcome.is_in_doubt |= found.is_in_doubt;
            if let Some(cause) = found.causes.first() {
                outcome.fail(part, Fault::Key(cause.message(&quoted(name))));
            }
        }
    }

    fn contains(
        &mut self,
        id: Id,
        [least, most]: [usize; 2],
        part: Part<'_>,
        outcome: &mut Outcome<'a>,
    ) {
        let (mut sure, mut possible) = (0, 0);
        for item in part.value.children() {
            let found = self.check(id, part.child(item), Extent::FirstCause);
            (sure, possible) =
                (sure + usize::from(found.passes()), possible + usize::from(!found.fails()));
            outcome
                .evaluated
                .extend((self.rules.has_unevaluated && !found.fails()).then(|| item.address()));
        }
        let (way, limit) = match (possible < least, sure > most) {
            (true, _) => ("less", least),
            (_, true) => ("more", most),
            _ => return outcome.is_in_doubt |= sure < least || possible > most,
        };
        let words =
            format!("has {way} than {} of the kind that it must contain", counted(limit, "item"));
        outcome.fail(part, Fault::Words(words));
    }

    /// At least one of `ids` must pass, and at `most` so many.
    fn branches(
        &mut self,
        ids: &[Id],
        most: usize,
        part: Part<'_>,
        extent: Extent,
        outcome: &mut Outcome<'a>,
    ) {
        let (mut sure, mut possible) = (0, 0);
        for &id in ids {
            let branch = self.check(id, part, Extent::FirstCause);
            if !branch.fails() {
                (sure, possible) = (sure + usize::from(branch.passes()), possible + 1);
                outcome.evaluated.extend(&branch.evaluated);
                outcome.is_in_doubt |= branch.is_in_doubt && !branch.evaluated.is_empty();
            }
            if sure > 0 && most >= ids.len() && !self.rules.has_unevaluated {
                break;
            }
        }
        if possible > 0 && sure <= most {
            return outcome.is_in_doubt |= sure == 0 || possible > most;
        }
        self.take_all_as_evaluated(part, outcome);
        let words = if possible == 0 {
            "fits none of the schemas here"
        } else {
            "fits more than one of the schemas here"
        };
        let explained = (possible == 0 && extent == Extent::AllCauses).then(|| {
            among_branches(
                ids.iter().map(|&id| self.check(id, part, extent).causes.clone()).collect(),
                part,
            )
        });
        let cause =
            explained.flatten().unwrap_or_else(|| Cause::new(part, Fault::Words(words.into())));
        outcome.causes.extend((outcome.causes.len() < MAX_ERRORS).then_some(cause));
    }

    fn meta(&mut self, validator: &Validator, part: Part<'_>, outcome: &mut Outcome<'a>) {
        if part.value.is_deeper_than(MAX_META_DEPTH) {
            self.has_given_up = true;
            return self.doubt(part, outcome);
        }
        self.take_all_as_evaluated(part, outcome);
        stacker::maybe_grow(4 << 20, 8 << 20, || {
            for error in validator.iter_errors(&part.value.to_json()).take(MAX_ERRORS) {
                let pointer = error.instance_path().as_str();
                let value = part.value.at(pointer).unwrap_or(part.value);
                let at = Part { value, depth: part.depth + pointer.matches('/').count() };
                outcome.fail(at, Fault::Words(error.masked_with("").to_string().trim().into()));
            }
        });
    }
}
