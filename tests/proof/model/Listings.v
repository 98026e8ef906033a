(** [src/ot/listings.rs]: the paper's Listings 2 to 4, branch for branch. *)

From OT Require Export Op.

Section Listings.
Context {X : Type}.

(** Listing 2. *)
Definition insert_insert (t1 : list X) pos1 (t2 : list X) pos2 priority : op X * op X :=
  let tp := transformation_point pos1 pos2 in
  if effect_independent pos1 pos2 then (Insert pos1 t1, Insert pos2 t2) else
  match pos1 @ tp ?= pos2 @ tp, length pos1 ?= length pos2, priority with
  | Gt, _, _ | Eq, Gt, _ | Eq, Eq, Second => (Insert (update_plus pos1 tp) t1, Insert pos2 t2)
  | Lt, _, _ | Eq, Lt, _ | Eq, Eq, First => (Insert pos1 t1, Insert (update_plus pos2 tp) t2)
  end.

(** Listing 3. *)
Definition delete_delete pos1 pos2 : op X * op X :=
  let tp := transformation_point pos1 pos2 in
  if effect_independent pos1 pos2 then (Delete pos1 1, Delete pos2 1) else
  match pos1 @ tp ?= pos2 @ tp, length pos1 ?= length pos2 with
  | Gt, _ => (Delete (update_minus pos1 tp) 1, Delete pos2 1)
  | Lt, _ => (Delete pos1 1, Delete (update_minus pos2 tp) 1)
  (* A delete from a deleted tree. *)
  | Eq, Gt => (NoOp, Delete pos2 1)
  | Eq, Lt => (Delete pos1 1, NoOp)
  | Eq, Eq => (NoOp, NoOp)
  end.

(** Listing 4. *)
Definition insert_delete (t : list X) pos1 pos2 : op X * op X :=
  let tp := transformation_point pos1 pos2 in
  if effect_independent pos1 pos2 then (Insert pos1 t, Delete pos2 1) else
  match pos1 @ tp ?= pos2 @ tp, length pos1 ?= length pos2 with
  | Gt, _ => (Insert (update_minus pos1 tp) t, Delete pos2 1)
  (* An insert into a deleted tree. *)
  | Eq, Gt => (NoOp, Delete pos2 1)
  | (Lt | Eq), _ => (Insert pos1 t, Delete (update_plus pos2 tp) 1)
  end.

End Listings.
