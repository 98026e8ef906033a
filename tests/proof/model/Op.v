(** [src/ot/op.rs]: operations, and how a path is carried through one. *)

From OT Require Export Path.

(** [X] is the type of the subtrees, which no transformation looks into. *)
Inductive op (X : Type) :=
| Insert (pos : path) (trees : list X)
| Delete (pos : path) (count : nat)
| Move (source target : path)
| NoOp.
Arguments Insert {X}.
Arguments Delete {X}.
Arguments Move {X}.
Arguments NoOp {X}.

Inductive priority := First | Second.

Definition swapped (winner : priority) : priority :=
  match winner with First => Second | Second => First end.

Definition is_no_op {X} (o : op X) : bool := match o with NoOp => true | _ => false end.

Definition is_run {X} (o : op X) : bool := match o with Insert _ _ | Delete _ _ => true | _ => false end.

Definition is_well_formed {X} (o : op X) : bool :=
  match o with
  | Insert pos trees => negb (is_empty pos) && (0 <? length trees)
  | Delete pos count => negb (is_empty pos) && (0 <? count)
  | Move source target => negb (is_empty source) && negb (is_empty target)
  | NoOp => true
  end.

(** The paper's operations: the insert or the delete of one subtree. *)
Definition is_single {X} (o : op X) : bool :=
  match o with Insert _ [_] | Delete _ 1 => true | _ => false end.

(** The place of the next sibling. *)
Definition behind (pos : path) : path := update_plus pos (pred (length pos)).

Fixpoint single_inserts {X} (pos : path) (trees : list X) : list (op X) :=
  match trees with [] => [] | t :: later => Insert pos [t] :: single_inserts (behind pos) later end.

(** What a run is shorthand for. *)
Definition singles {X} (o : op X) : list (op X) :=
  match o with
  | Insert pos trees => single_inserts pos trees
  | Delete pos count => repeat (Delete pos 1) count
  | Move _ _ => [o]
  | NoOp => []
  end.

Inductive mark := Node | Gap.

Definition is_gap (kind : mark) : bool := match kind with Gap => true | Node => false end.

Definition shared_level (mark pos : path) : option nat :=
  let parent := removelast pos in
  if negb (is_empty pos) && is_inside mark parent then Some (length parent) else None.

Definition after_insert (mark : path) kind (pos : path) (count : nat) : path :=
  match shared_level mark pos with
  | None => mark
  | Some level =>
      let same_gap := is_gap kind && is_equal mark pos in
      if (mark @ level <? pos @ level) || same_gap then mark
      else update mark level (fun index => index + count)
  end.

Definition after_delete (mark : path) kind (pos : path) (count : nat) : option path :=
  match shared_level mark pos with
  | None => Some mark
  | Some level =>
      if mark @ level <? pos @ level then Some mark
      else if count <=? mark @ level - pos @ level
      then Some (update mark level (fun index => index - count))
      else if is_gap kind && (length mark =? length pos) then Some pos
      else None
  end.
