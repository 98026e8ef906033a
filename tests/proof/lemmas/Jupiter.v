(** The invariant of a link.

    Take the tree that has just what both ends have received. Each end's queue ends in the transactions that
    lead from there to its own replica. Those that are on the way will arrive as just these. *)

From OT Require Export Moving Link.

Section Jupiter.
Context {L : Type}.
Notation transaction := (list (op (tree L))).
Implicit Types (e a b : @link_end L).

(** An end has [acknowledged] that many, and [delivered] is what it has sent since and the other has
    received. Transformed against that, the [messages] are the transactions [pending]. *)
Inductive arrive role : nat -> list transaction -> list message -> list transaction -> Prop :=
| nothing count delivered : arrive role count delivered [] []
| a_count count seen delivered later pending :
    arrive role (count + length seen) delivered later pending ->
    arrive role count (seen ++ delivered) (Acknowledgement (count + length seen) :: later) pending
| an_edit count seen delivered ops later pending :
    arrive role (count + length seen) (fst (xform_queue delivered ops role)) later pending ->
    arrive role count (seen ++ delivered) (Edit (count + length seen) ops :: later)
           (snd (xform_queue delivered ops role) :: pending).

Definition in_step (common : tree L) e other (own others : list transaction) :=
  exists delivered, queue e = delivered ++ own /\ acknowledged e + length delivered = received other /\
    apply_all common (concat own) = Some (replica e) /\
    arrive (role e) (acknowledged e) delivered (on_the_way other) others.

Definition invariant a b :=
  role b = swapped (role a) /\ exists common of_a of_b, in_step common a b of_a of_b /\ in_step common b a of_b of_a.

Lemma queue_app role (first second : list transaction) : forall ops,
  xform_queue (first ++ second) ops role =
  (fst (xform_queue first ops role) ++ fst (xform_queue second (snd (xform_queue first ops role)) role),
   snd (xform_queue second (snd (xform_queue first ops role)) role)).
Proof.
  induction first as [|ours first IH]; intros; cbn [app xform_queue]; [apply surjective_pairing|].
  destruct xform_sequences. rewrite IH. now destruct (xform_queue first).
Qed.

Lemma queue_cons role (ours : transaction) later ops :
  xform_queue (ours :: later) ops role =
  (fst (xform_sequences ours ops role) :: fst (xform_queue later (snd (xform_sequences ours ops role)) role),
   snd (xform_queue later (snd (xform_sequences ours ops role)) role)).
Proof. cbn [xform_queue]. destruct xform_sequences. cbn [fst snd]. now destruct xform_queue. Qed.

Lemma queue_length role (queue : list transaction) :
  forall ops, length (fst (xform_queue queue ops role)) = length queue.
Proof. induction queue; intros; [easy|]. rewrite queue_cons. cbn [fst length]. auto. Qed.

Lemma queue_converges role (queue : list transaction) : forall ops,
  converges (concat queue) ops (concat (fst (xform_queue queue ops role)), snd (xform_queue queue ops role)).
Proof.
  induction queue as [|ours queue IH]; intros ops t t1 t2; [intros [= <-] ?; now exists t2|].
  intros (t' & first & others)%apply_all_app theirs. rewrite queue_cons.
  destruct (sequences_converge ours ops role _ _ _ first theirs) as (t3 & passed & ?).
  destruct (IH _ _ _ _ others passed) as (t4 & ? & ?). exists t4. split; [easy | apply apply_all_app; eauto].
Qed.

(** What is sent by an end that has received all that is [delivered] arrives as it is. *)
Lemma arrive_last role count delivered messages pending more extra : arrive role count delivered messages pending ->
  (forall start rest, start + length rest = count + length delivered -> arrive role start rest more extra) ->
  arrive role count delivered (messages ++ more) (pending ++ extra).
Proof.
  induction 1 as [|? ? ? ? ? _ IH|? ? ? ? ? ? _ IH]; intros last; [now apply last|..];
    constructor; apply IH; intros ? ?; rewrite ?queue_length; intros; apply last; rewrite app_length; lia.
Qed.

Lemma arrive_resent role (pending : list transaction) : forall count delivered,
  arrive role count delivered (map (Edit (count + length delivered)) pending) pending.
Proof.
  induction pending as [|ops pending IH]; intros; [constructor|].
  rewrite <- (app_nil_r delivered) at 1. apply (an_edit role count delivered []).
  specialize (IH (count + length delivered) []). now rewrite Nat.add_0_r in IH.
Qed.

(** Both ends transform each pair of transactions, and get the same. *)
Lemma arrive_behind role count delivered messages pending : arrive role count delivered messages pending ->
  forall ops, arrive role count (delivered ++ [ops]) messages (fst (xform_queue pending ops (swapped role))).
Proof.
  induction 1 as [|? ? ? ? ? _ IH|? ? ? sent ? ? _ IH]; intros ops; rewrite <- ?app_assoc; [constructor..|];
    [apply IH|].
  pose proof (an_edit role count seen (delivered ++ [ops]) sent) as arrives.
  rewrite queue_app, queue_cons in arrives. rewrite queue_cons, sequences_flipped. apply arrives, IH.
Qed.

Lemma acknowledge_seen e seen rest : queue e = seen ++ rest ->
  acknowledge e (acknowledged e + length seen) =
  Some (Build_link_end (role e) (replica e) (acknowledged e + length seen) (received e) rest (on_the_way e)).
Proof.
  unfold acknowledge. intros ->. rewrite app_length. compare_all.
  now rewrite Nat.add_comm, Nat.add_sub, skipn_front.
Qed.

Lemma receiving a b m later : invariant a b -> on_the_way b = m :: later ->
  exists a', receive a m = Some a' /\ invariant a' (with_on_the_way b later).
Proof.
  intros (roles & common & of_a & of_b & (from_a & queue_a & count_a & to_a & for_a) &
    (from_b & queue_b & count_b & to_b & for_b)) next.
  rewrite next in for_a. inversion for_a as [|? seen delivered|? seen delivered ops ? pending]; subst;
    rewrite <- app_assoc in queue_a; rewrite app_length in count_a; cbn [receive];
      erewrite acknowledge_seen by eassumption.
  - eexists. split; [easy|]. split; [easy|]. exists common, of_a, of_b.
    split; [exists delivered | exists from_b]; cbn; repeat split; auto; lia.
  - cbn [queue role replica acknowledged received on_the_way]. rewrite queue_app.
    set (arrived := snd (xform_queue delivered ops (role a))) in *.
    apply apply_all_app in to_b as (common' & step & to_b).
    destruct (queue_converges (role a) _ _ _ _ _ to_a step) as (edited & applied & ?). cbn [snd] in applied.
    rewrite applied.
    eexists. split; [easy|]. split; [easy|]. exists common', (fst (xform_queue of_a arrived (role a))), pending. split.
    + eexists. cbn. repeat split; auto. rewrite queue_length. lia.
    + exists (from_b ++ [arrived]). cbn. rewrite <- app_assoc, app_length. repeat split; auto; [cbn; lia|].
      replace (role a) with (swapped (role b)) by (rewrite roles; now destruct (role a)). now apply arrive_behind.
Qed.

Lemma reconnecting a b :
  invariant a b -> exists a' b', reconnect a b = Some a' /\ reconnect b a = Some b' /\ invariant a' b'.
Proof.
  intros (roles & common & of_a & of_b & (from_a & ? & count_a & ? & _) & (from_b & ? & count_b & ? & _)).
  unfold reconnect. rewrite <- count_a, <- count_b. erewrite !acknowledge_seen by eassumption.
  do 2 eexists. do 3 (split; [easy|]). exists common, of_a, of_b.
  split; exists []; cbn; repeat split; auto; try lia; [rewrite count_a | rewrite count_b];
    match goal with |- arrive _ ?count _ _ _ => rewrite <- (Nat.add_0_r count) at 2 end; apply (arrive_resent _ _ _ []).
Qed.

Lemma always a b : reachable a b -> invariant a b.
Proof.
  induction 1 as [t|a b _ IH|a b ops a' _ IH sent|a b _ IH|a b m later a' _ IH next taken|a b a' b' _ IH one other].
  - split; [easy|]. exists t, [], []. split; exists []; repeat split; constructor.
  - destruct IH as (roles & common & of_a & of_b & ? & ?). split; [rewrite roles; now destruct (role a) | eauto].
  - unfold send in sent. destruct apply_all eqn:applied; [injection sent as <-|easy].
    destruct IH as (roles & common & of_a & of_b & (from_a & queue_a & ? & ? & ?) & (from_b & ? & count_b & ? & ?)).
    split; [easy|]. exists common, (of_a ++ [ops]), of_b.
    split; [exists from_a | exists from_b]; cbn; repeat split; auto.
    + now rewrite queue_a, app_assoc.
    + rewrite concat_app. cbn. rewrite app_nil_r. apply apply_all_app. eauto.
    + apply arrive_last; [easy|]. intros start rest. rewrite count_b. intros <-. apply (arrive_resent _ [ops]).
  - destruct IH as (roles & common & of_a & of_b & ? & (from_b & ? & count_b & ? & ?)).
    split; [easy|]. exists common, of_a, of_b. split; [easy|]. exists from_b. cbn. repeat split; auto.
    rewrite <- (app_nil_r of_a). apply arrive_last; [easy|]. intros start rest. rewrite count_b. intros <-.
    rewrite <- (app_nil_r rest) at 1. repeat constructor.
  - destruct (receiving _ _ _ _ IH next) as (? & ? & ?). congruence.
  - destruct (reconnecting _ _ IH) as (? & ? & ? & ? & ?). congruence.
Qed.

Lemma at_rest a b : invariant a b -> on_the_way a = [] -> on_the_way b = [] -> replica a = replica b.
Proof.
  intros (_ & common & of_a & of_b & (? & _ & _ & to_a & for_a) & (? & _ & _ & to_b & for_b)) quiet_a quiet_b.
  rewrite quiet_b in for_a. rewrite quiet_a in for_b. inversion for_a; inversion for_b; subst. cbn in *. congruence.
Qed.

End Jupiter.
