(** [src/ot/moves.rs]: transforming moves. A move is given as its source and its target. *)

From OT Require Export Op.
From OT Require Runs.

Definition follow (source target inside : path) : path := target ++ skipn (length source) inside.

Definition carry (source target node : path) : path :=
  match after_delete node Node source 1 with
  | Some outside => after_insert outside Node target 1
  | None => follow source target node
  end.

Inductive Landing := Outside (pos : path) | InOther (pos : path).

Definition landing (source target other_source : path) : Landing :=
  match after_delete other_source Node source 1 with
  | None => Outside target
  | Some other =>
      match after_delete target Gap other 1 with
      | Some target => Outside target
      | None => InOther (skipn (length other) target)
      end
  end.

Section Moves.
Context {X : Type}.

Definition move_insert source target (trees : list X) place priority : op X * op X :=
  let count := length trees in
  match after_delete place Gap source 1 with
  | None => (Move source target, Insert (follow source target place) trees)
  | Some outside =>
      let source := after_insert source Node place count in
      let (target, place) := Runs.insert_insert target 1 outside count priority in
      (Move source target, Insert place trees)
  end.

Definition move_delete source target pos count : op X * list (op X) :=
  if is_inside pos source then (Move source target, [Delete (follow source target pos) count]) else
  let (new_target, deletes) :=
    match Runs.delete_after_delete pos count source 1 with
    | Some (rest, n) => (after_delete target Gap rest n, Runs.delete_after_insert rest n target 1)
    | None => (Some target, [])
    end in
  match after_delete source Node pos count, new_target with
  | Some source, Some target => (Move source target, deletes)
  | Some source, None => (Delete source 1, deletes)
  | None, Some target => (NoOp, deletes ++ [Delete target 1])
  | None, None => (NoOp, deletes)
  end.

(** The first move is the winner. *)
Definition move_move source1 target1 source2 target2 : list (op X) * op X :=
  if is_equal source1 source2 then ([Move target2 target1], NoOp) else
  let moves '(winner_target, loser_target) :=
    ([Move (carry source2 target2 source1) winner_target],
     Move (carry source1 target1 source2) loser_target) in
  match landing source1 target1 source2, landing source2 target2 source1 with
  | Outside w, Outside l => moves (Runs.insert_insert w 1 l 1 First)
  | InOther w, Outside l => moves (l ++ w, l)
  | Outside w, InOther l => moves (w, w ++ l)
  | InOther _, InOther _ => ([Move target2 source2; Move source1 target1], NoOp)
  end.

End Moves.
