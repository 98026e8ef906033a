(** [src/ot/xform.rs]: the transformation of any two operations, and of any two sequences. *)

From OT Require Export Op.
From OT Require Listings Runs Moves.

Section Xform.
Context {X : Type}.
Notation ops := (list (op X)).

Definition each (pair : op X * op X) : ops * ops := ([fst pair], [snd pair]).

Definition flipped (pair : ops * ops) : ops * ops := (snd pair, fst pair).

(** The arms of [xform_t] but the last. [None] stands for that one: the pair is to be turned round. *)
Definition xform_in_order (op1 op2 : op X) priority : option (ops * ops) :=
  match op1, op2, priority with
  | NoOp, _, _ | _, NoOp, _ => Some (each (op1, op2))
  | Insert pos1 t1, Insert pos2 t2, _ =>
      Some (if (length t1 =? 1) && (length t2 =? 1)
            then each (Listings.insert_insert t1 pos1 t2 pos2 priority)
            else let (pos1, pos2) := Runs.insert_insert pos1 (length t1) pos2 (length t2) priority in
                 each (Insert pos1 t1, Insert pos2 t2))
  | Delete pos1 n1, Delete pos2 n2, _ =>
      Some (if (n1 =? 1) && (n2 =? 1) then each (Listings.delete_delete pos1 pos2)
            else each (Runs.delete_delete pos1 n1 pos2 n2))
  | Insert pos1 trees, Delete pos2 count, _ =>
      Some (if (length trees =? 1) && (count =? 1) then each (Listings.insert_delete trees pos1 pos2)
            else let (insert, deletes) := Runs.insert_delete trees pos1 pos2 count in ([insert], deletes))
  | Move source target, Insert pos trees, _ =>
      Some (each (Moves.move_insert source target trees pos priority))
  | Move source target, Delete pos count, _ =>
      let (moved, deletes) := Moves.move_delete source target pos count in
      Some ([moved], match deletes with [] => [NoOp] | _ => deletes end)
  | Move source1 target1, Move source2 target2, First =>
      let (winner, loser) := Moves.move_move source1 target1 source2 target2 in
      Some (winner, [loser])
  | _, _, _ => None
  end.

(** [XFORM_T]: [op1] as it applies after [op2], and [op2] as it applies after [op1]. *)
Definition xform_t (op1 op2 : op X) priority : ops * ops :=
  match xform_in_order op1 op2 priority, xform_in_order op2 op1 (swapped priority) with
  | Some results, _ => results
  | None, Some results => flipped results
  | None, None => ([], []) (* No pair is out of order both ways. *)
  end.

Definition without_no_ops : ops -> ops := filter (fun o => negb (is_no_op o)).

(** The first operation passes all of [second], and so do the pieces that it breaks into; then the next. *)
Fixpoint pass (fuel : nat) (first second : ops) priority : ops * ops :=
  match fuel, first, second with
  | S fuel, op1 :: later1, op2 :: later2 =>
      let (pieces, others) := xform_t op1 op2 priority in
      let (done, later2) := pass fuel (without_no_ops pieces) later2 priority in
      let (later1, second) := pass fuel later1 (without_no_ops others ++ later2) priority in
      (done ++ later1, second)
  | _, _, _ => (first, second)
  end.

(** Coq needs a bound on the recursion. [Sequences.v] shows that this one is never reached. *)
Definition weight (priority : priority) (sequence : ops) : nat :=
  let of_one o :=
    match o, priority with Delete _ n, _ => max 1 n | Move _ _, First => 3 | Move _ _, Second => 5 | _, _ => 1 end in
  list_sum (map of_one sequence).

Definition xform_sequences (first second : ops) priority : ops * ops :=
  let (first, second) := (without_no_ops first, without_no_ops second) in
  pass (weight priority first + weight (swapped priority) second) first second priority.

End Xform.
