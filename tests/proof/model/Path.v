(** [src/ot/path.rs]: access paths, and the paper's four functions on them. *)

From Coq Require Export Arith Bool List.
Export ListNotations.

Definition path := list nat.

Fixpoint starts_with (pos prefix : path) : bool :=
  match pos, prefix with
  | _, [] => true
  | i :: pos, j :: prefix => (i =? j) && starts_with pos prefix
  | [], _ => false
  end.

Definition is_equal (pos1 pos2 : path) : bool := (length pos1 =? length pos2) && starts_with pos1 pos2.

Definition is_empty (pos : path) : bool := length pos =? 0.

Definition is_inside (pos ancestor : path) : bool :=
  (length ancestor <? length pos) && starts_with pos ancestor.

(** [pos[level]] in Rust. *)
Notation "pos @ level" := (nth level pos 0) (at level 20).

Fixpoint update (pos : path) (level : nat) (change : nat -> nat) : path :=
  match pos, level with
  | [], _ => []
  | index :: rest, 0 => change index :: rest
  | index :: rest, S level => index :: update rest level change
  end.

Fixpoint first_difference (pos1 pos2 : path) : option nat :=
  match pos1, pos2 with
  | i :: pos1, j :: pos2 => if i =? j then option_map S (first_difference pos1 pos2) else Some 0
  | _, _ => None
  end.

(** Definition 9. *)
Definition transformation_point (pos1 pos2 : path) : nat :=
  match first_difference pos1 pos2 with
  | Some level => level
  | None => min (length pos1) (length pos2) - 1
  end.

(** Definition 10. *)
Definition effect_independent (pos1 pos2 : path) : bool :=
  if is_empty pos1 || is_empty pos2 then true else
  let tp := transformation_point pos1 pos2 in
  ((tp + 1 <? length pos1) && (tp + 1 <? length pos2))
  || ((pos2 @ tp <? pos1 @ tp) && (length pos1 <? length pos2))
  || ((pos1 @ tp <? pos2 @ tp) && (length pos2 <? length pos1)).

(** Definition 11. *)
Definition update_plus (pos : path) (n : nat) : path := update pos n (fun index => index + 1).

(** Definition 12. *)
Definition update_minus (pos : path) (n : nat) : path := update pos n (fun index => index - 1).
