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

/// An outcome is remembered if it took at least this many steps.
const WORTH_REMEMBERING: u64 = 32;
/// How many causes and addresses the remembered outcomes may hold in all.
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

/// The check of one value against one subschema, while it is under way.
struct Visit<'a, 'v> {
    part: Part<'v>,
    extent: Extent,
    outcome: Outcome<'a>,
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

    fn add_cause(&mut self, cause: Rc<Cause<'a>>) {
        if self.causes.len() < MAX_ERRORS {
            self.causes.push(cause);
        }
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
}

impl<'a> Visit<'a, '_> {
    fn fail(&mut self, fault: Fault<'a>) {
        self.outcome.add_cause(Cause::new(self.part, fault));
    }

    fn has_enough(&self) -> bool {
        self.outcome.causes.len() >= if self.extent == Extent::FirstCause { 1 } else { MAX_ERRORS }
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
        let (address, steps) = (part.value.address(), self.steps_left);
        if let Some(known) = self.remembered.get(&(id, address, extent)) {
            return known.clone();
        }
        let mut visit = Visit { part, extent, outcome: Outcome::default() };
        let on_this_value = self.entered.iter().rev().take_while(|it| it.1 == address);
        let is_circular = on_this_value.take(WORTH_REMEMBERING as usize).any(|it| it.0 == id);
        let is_spent = self.steps_left == 0 || self.entered.len() == MAX_NESTING;
        if is_circular || is_spent {
            self.has_given_up |= is_spent;
            self.doubt(&mut visit);
            return visit.outcome.into();
        }
        self.steps_left -= 1;
        self.entered.push((id, address));
        for rule in &self.rules.schemas[id] {
            if !visit.has_enough() {
                deeper(|| self.apply(rule, &mut visit));
            }
        }
        self.entered.pop();
        let outcome = Rc::new(visit.outcome);
        let weight = 1 + outcome.causes.len() + outcome.evaluated.len();
        self.steps_left = self.steps_left.saturating_sub(weight as u64 / WORTH_REMEMBERING);
        if steps - self.steps_left >= WORTH_REMEMBERING && weight <= self.room {
            self.room -= weight;
            self.remembered.insert((id, address, extent), outcome.clone());
        }
        outcome
    }

    fn apply(&mut self, rule: &'a Rule, visit: &mut Visit<'a, '_>) {
        let Visit { part, extent, .. } = *visit;
        match (rule, part.value) {
            (Rule::Assert(assertion), value) => match assertion.holds_for(value) {
                Some(true) => {}
                Some(false) => visit.fail(Fault::Assertion(assertion)),
                None => (self.has_given_up, visit.outcome.is_in_doubt) = (true, true),
            },
            (Rule::Unknown, _) => self.doubt(visit),
            (Rule::Required(names), Instance::Object(members)) => {
                for name in names.iter().filter(|name| !members.contains_key(*name)) {
                    visit.fail(Fault::Missing(vec![name]));
                }
            }
            (Rule::Given(name, rule), value) if value.member(name).is_some() => {
                self.apply(rule, visit)
            }
            (Rule::Names(id), Instance::Object(members)) => self.names(*id, members, visit),
            (Rule::Members(members), Instance::Object(_)) => {
                self.members(members, visit);
            }
            (Rule::Items { first, rest }, Instance::Array(items)) => {
                let ids = first.iter().copied().chain(rest.iter().copied().cycle());
                for (id, item) in ids.zip(items) {
                    self.child(id, item, visit);
                }
            }
            (Rule::Contains { schema, least, most }, Instance::Array(_)) => {
                self.contains(*schema, [*least, *most], visit)
            }
            (Rule::All(ids), _) => {
                for &id in ids {
                    if !visit.has_enough() {
                        visit.outcome.add(&self.check(id, part, extent));
                    }
                }
            }
            (Rule::Any(ids), _) => self.branches(ids, usize::MAX, visit),
            (Rule::One(ids), _) => self.branches(ids, 1, visit),
            (Rule::Not(id), _) => match self.check(*id, part, Extent::FirstCause) {
                inner if inner.passes() => {
                    visit.fail(Fault::Words("is what the schema rules out here".into()))
                }
                inner => visit.outcome.is_in_doubt |= !inner.fails(),
            },
            (Rule::If { condition, then, otherwise }, _) => {
                let condition = self.check(*condition, part, Extent::FirstCause);
                let branch = match (condition.passes(), condition.fails()) {
                    (true, _) => then,
                    (_, true) => otherwise,
                    _ => return self.doubt(visit),
                };
                visit
                    .outcome
                    .evaluated
                    .extend(condition.evaluated.iter().filter(|_| condition.passes()));
                if let Some(id) = branch {
                    visit.outcome.add(&self.check(*id, part, extent));
                }
            }
            (Rule::Meta(validator), _) => self.meta(validator, visit),
            (Rule::UnevaluatedItems(id), Instance::Array(items)) => {
                for item in items {
                    if !visit.outcome.evaluated.contains(&item.address()) {
                        self.child(*id, item, visit);
                    }
                }
            }
            (Rule::UnevaluatedMembers(id), Instance::Object(members)) => {
                let rest = members
                    .iter()
                    .filter(|(_, it)| !visit.outcome.evaluated.contains(&it.address()));
                self.other_members(*id, rest.collect(), visit);
            }
            _ => {}
        }
    }

    fn child(&mut self, id: Id, child: &Instance, visit: &mut Visit<'a, '_>) {
        visit.outcome.evaluated.extend(self.rules.has_unevaluated.then(|| child.address()));
        if !visit.has_enough() {
            visit.outcome.add_child(&self.check(id, visit.part.child(child), visit.extent));
        }
    }

    /// Notes that there is no telling what a rule says of the value, or which of its children it looks at.
    fn doubt(&self, visit: &mut Visit<'a, '_>) {
        visit.outcome.is_in_doubt = true;
        self.take_all_as_evaluated(visit);
    }

    fn take_all_as_evaluated(&self, visit: &mut Visit<'a, '_>) {
        if self.rules.has_unevaluated {
            visit.outcome.evaluated.extend(visit.part.value.children().map(Instance::address));
        }
    }

    fn members(&mut self, rule: &Members, visit: &mut Visit<'a, '_>) {
        let Members { named, patterns, others } = rule;
        let mut rest = Vec::new();
        for (name, member) in visit.part.value.as_object().into_iter().flatten() {
            let own = named.get(name);
            let mut is_covered = own.is_some();
            if let Some(&id) = own {
                self.child(id, member, visit);
            }
            for (pattern, id) in patterns {
                match pattern.is_match(name) {
                    Some(false) => continue,
                    Some(true) => self.child(*id, member, visit),
                    None => {
                        self.has_given_up = true;
                        self.doubt(visit);
                    }
                }
                is_covered = true;
            }
            rest.extend((!is_covered && others.is_some()).then_some((name, member)));
        }
        if let Some(id) = *others {
            self.other_members(id, rest, visit);
        }
    }

    /// If no other members are allowed, the object gets one error for all of them.
    fn other_members(
        &mut self,
        id: Id,
        members: Vec<(&String, &Instance)>,
        visit: &mut Visit<'a, '_>,
    ) {
        if matches!(self.rules.schemas[id][..], [Rule::Assert(Assertion::Never)])
            && !members.is_empty()
        {
            self.take_all_as_evaluated(visit);
            let names = members.iter().take(20).map(|(name, _)| quoted(name)).collect();
            return visit.fail(Fault::Unexpected(names));
        }
        for (_, member) in members {
            self.child(id, member, visit);
        }
    }

    fn names(&mut self, id: Id, members: &BTreeMap<String, Instance>, visit: &mut Visit<'a, '_>) {
        for name in members.keys() {
            // These temporary values may share an address, so each needs a checker with no memory.
            let value = Instance::String(name.clone());
            let mut own = Checker::new(self.rules, self.steps_left);
            let found = own.check(id, Part { value: &value, depth: 0 }, Extent::AllCauses);
            self.steps_left = own.steps_left;
            self.has_given_up |= own.has_given_up;
            visit.outcome.is_in_doubt |= found.is_in_doubt;
            if let Some(cause) = found.causes.first() {
                visit.fail(Fault::Key(cause.message(&quoted(name))));
            }
        }
    }

    fn contains(&mut self, id: Id, [least, most]: [usize; 2], visit: &mut Visit<'a, '_>) {
        let (mut sure, mut possible) = (0, 0);
        for item in visit.part.value.children() {
            let found = self.check(id, visit.part.child(item), Extent::FirstCause);
            sure += usize::from(found.passes());
            possible += usize::from(!found.fails());
            if self.rules.has_unevaluated && !found.fails() {
                visit.outcome.evaluated.insert(item.address());
            }
        }
        let (way, limit) = match (possible < least, sure > most) {
            (true, _) => ("less", least),
            (_, true) => ("more", most),
            _ => return visit.outcome.is_in_doubt |= sure < least || possible > most,
        };
        let words =
            format!("has {way} than {} of the kind that it must contain", counted(limit, "item"));
        visit.fail(Fault::Words(words));
    }

    /// At least one of `ids` must pass, and at `most` so many.
    fn branches(&mut self, ids: &[Id], most: usize, visit: &mut Visit<'a, '_>) {
        let Visit { part, extent, .. } = *visit;
        let (mut sure, mut possible) = (0, 0);
        for &id in ids {
            let branch = self.check(id, part, Extent::FirstCause);
            if !branch.fails() {
                (sure, possible) = (sure + usize::from(branch.passes()), possible + 1);
                visit.outcome.evaluated.extend(&branch.evaluated);
                visit.outcome.is_in_doubt |= branch.is_in_doubt && !branch.evaluated.is_empty();
            }
            if sure > 0 && most >= ids.len() && !self.rules.has_unevaluated {
                break;
            }
        }
        if possible > 0 && sure <= most {
            return visit.outcome.is_in_doubt |= sure == 0 || possible > most;
        }
        self.take_all_as_evaluated(visit);
        if possible > 0 {
            return visit.fail(Fault::Words("fits more than one of the schemas here".into()));
        }
        if extent == Extent::AllCauses {
            let causes = ids.iter().map(|&id| self.check(id, part, extent).causes.clone());
            if let Some(cause) = among_branches(causes.collect(), part) {
                return visit.outcome.add_cause(cause);
            }
        }
        visit.fail(Fault::Words("fits none of the schemas here".into()));
    }

    fn meta(&mut self, validator: &Validator, visit: &mut Visit<'a, '_>) {
        let part = visit.part;
        if part.value.is_deeper_than(MAX_META_DEPTH) {
            self.has_given_up = true;
            return self.doubt(visit);
        }
        self.take_all_as_evaluated(visit);
        stacker::maybe_grow(4 << 20, 8 << 20, || {
            for error in validator.iter_errors(&part.value.to_json()).take(MAX_ERRORS) {
                let pointer = error.instance_path().as_str();
                let value = part.value.at(pointer).unwrap_or(part.value);
                let at = Part { value, depth: part.depth + pointer.matches('/').count() };
                let words = error.masked_with("").to_string().trim().into();
                visit.outcome.add_cause(Cause::new(at, Fault::Words(words)));
            }
        });
    }
}
