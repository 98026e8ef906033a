(** [src/ot/runs.rs]: the listings again, for runs of neighbours. *)

From OT Require Export Op.

Definition span : Type := path * nat.

Definition sibling_level (a b : path) : option nat :=
  if length a =? length b then shared_level a b else None.

Definition insert_insert pos1 n1 pos2 n2 priority : path * path :=
  let (mark1, mark2) := match priority with First => (Gap, Node) | Second => (Node, Gap) end in
  (after_insert pos1 mark1 pos2 n2, after_insert pos2 mark2 pos1 n1).

Definition delete_after_delete pos n other count : option span :=
  match sibling_level pos other with
  | None => option_map (fun pos => (pos, n)) (after_delete pos Node other count)
  | Some level =>
      let shift index := index - min (index - other @ level) count in
      let remaining := shift (pos @ level + n) - shift (pos @ level) in
      if 0 <? remaining then Some (update pos level shift, remaining) else None
  end.

Section Runs.
Context {X : Type}.

Definition delete_after_insert pos n place count : list (op X) :=
  let whole := [Delete (after_insert pos Node place count) n] in
  match sibling_level pos place with
  | None => whole
  | Some level =>
      let before := place @ level - pos @ level in
      if (1 <=? before) && (before <? n)
      then [Delete pos before; Delete (update pos level (fun index => index + count)) (n - before)]
      else whole
  end.

Definition insert_delete (trees : list X) place pos n : op X * list (op X) :=
  (match after_delete place Gap pos n with Some place => Insert place trees | None => NoOp end,
   delete_after_insert pos n place (length trees)).

Definition to_op (rest : option span) : op X :=
  match rest with Some (pos, count) => Delete pos count | None => NoOp end.

Definition delete_delete pos1 n1 pos2 n2 : op X * op X :=
  (to_op (delete_after_delete pos1 n1 pos2 n2), to_op (delete_after_delete pos2 n2 pos1 n1)).

End Runs.
