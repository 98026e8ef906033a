//! Every command, declared once. The key map, help, hints, `:` completion and `docs/keys.md` all
//! come from this table.

/// Where a command is at home.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Both,
    Editor,
    Player,
}

/// One row of the table.
#[derive(Debug)]
pub struct Spec {
    pub command: Command,
    /// What follows `:`, and what settings bind keys to. The first is the full name.
    pub names: &'static [&'static str],
    /// What may follow the name.
    pub argument: &'static str,
    /// Its keys unless settings say otherwise.
    pub keys: &'static [&'static str],
    pub help: &'static str,
    /// What it is listed under. Nothing but the help depends on this.
    pub heading: &'static str,
    pub scope: Scope,
}

/// Makes an enum of each block, so that its handler must match all of it, and [`Command`] of them all.
macro_rules! commands {
    ($($variant:ident($block:ident) $scope:ident $heading:literal {
        $($command:ident $names:tt $argument:literal $keys:tt $help:literal;)*
    })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Command { $($variant($block),)* }

        $(
            #[derive(Clone, Copy, Debug, PartialEq, Eq)]
            pub enum $block { $($command,)* }

            impl From<$block> for Command {
                fn from(command: $block) -> Command {
                    Command::$variant(command)
                }
            }
        )*

        /// The table, in the order of the help.
        pub const COMMANDS: &[Spec] = &[$($(Spec {
            command: Command::$variant($block::$command),
            names: &$names,
            argument: $argument,
            keys: &$keys,
            help: $help,
            heading: $heading,
            scope: Scope::$scope,
        },)*)*];
    };
}

// A row is: variant, names, argument, keys, help. An argument in brackets is optional.
commands! {
    Play(PlayCommand) Player "Play" {
        Play ["play"] "" ["space"] "play or pause";
        StepForward ["step"] "" ["."] "one edit forward";
        StepBack ["step-back"] "" [","] "one edit back";
        Faster ["faster"] "" ["+", "="] "play twice as fast, up to 32 times";
        Slower ["slower"] "" ["-"] "play half as fast, down to a quarter";
        Start ["start"] "" ["{"] "the first version";
        End ["end"] "" ["}"] "the last version";
        At ["at"] "N|HH:MM[:SS]" ["@"] "the version after edit N, or at a time of day";
        PreviousChange ["previous-change"] "" ["["] "the previous change to this node";
        NextChange ["next-change"] "" ["]"] "the next change to this node";
    }
    Move(MoveCommand) Both "Move" {
        Down ["down"] "" ["j", "down"] "next row; a number first repeats any move";
        Up ["up"] "" ["k", "up"] "previous row";
        NextSibling ["next-sibling"] "" ["J"] "next sibling";
        PreviousSibling ["previous-sibling"] "" ["K"] "previous sibling";
        Parent ["parent"] "" ["H"] "parent";
        Top ["top"] "" ["g", "home"] "first row";
        Bottom ["bottom"] "" ["G", "end"] "last row";
    }
    Scroll(ScrollCommand) Both "Move" {
        HalfDown ["half-page-down"] "" ["ctrl-d"] "half a page down";
        HalfUp ["half-page-up"] "" ["ctrl-u"] "half a page up";
        PageDown ["page-down"] "" ["ctrl-f", "pagedown"] "a page down";
        PageUp ["page-up"] "" ["ctrl-b", "pageup"] "a page up";
        ScrollDown ["scroll-down"] "" ["ctrl-e"] "scroll a line down";
        ScrollUp ["scroll-up"] "" ["ctrl-y"] "scroll a line up";
    }
    Fold(FoldCommand) Both "Read" {
        Fold ["fold"] "" ["h", "left"] "fold, or go to the parent";
        Unfold ["unfold"] "" ["l", "right"] "unfold, or go to the first child";
        Toggle ["toggle"] "" ["space"] "fold or unfold";
        Open ["open"] "" ["enter"] "fold or unfold; on a leaf, edit it";
        FoldAll ["fold-all"] "" ["zM"] "fold everything below the root";
        UnfoldAll ["unfold-all"] "" ["zR"] "unfold everything";
        FoldTo ["fold-to"] "N" ["z1", "z2", "z3", "z4", "z5", "z6", "z7", "z8", "z9"] "show that many levels";
    }
    Show(ShowCommand) Both "Read" {
        PanRight ["pan-right"] "" ["zl", "shift-right"] "scroll a long value to the right";
        PanLeft ["pan-left"] "" ["zh", "shift-left"] "scroll it back";
        View ["view"] "" ["v"] "read the whole value, wrapped";
        Table ["table"] "" [] "show the list of records here as a table, or as a tree again";
        Operations ["operations", "ops"] "" ["T"] "show or hide the operations";
    }
    Find(FindCommand) Both "Find" {
        Search ["search"] "" ["/"] "search keys, values and comments, as text and by regex; a capital makes case count";
        Next ["next"] "" ["n"] "next match";
        Previous ["previous"] "" ["N"] "previous match";
        SameKey ["same-key"] "" ["*"] "search for this key";
        Goto ["goto"] "PATH" [] "jump to /a/0/b or .a[0].b; Tab completes";
        Line ["line"] "N" [] "go to what is on that line of the file; :123 does too";
        Find ["find"] "FILTER" [] "step, with n and N, through what a jq path selects";
        NextConflict ["next-conflict"] "" ["]c"] "next conflict";
        PreviousConflict ["previous-conflict"] "" ["[c"] "previous conflict";
    }
    Copy(CopyCommand) Both "Copy" {
        Value ["copy"] "" ["yy"] "copy the value, to the system clipboard too; a number first takes that many siblings";
        Key ["copy-key"] "" ["yk"] "copy the key";
        Pointer ["copy-path"] "" ["yp"] "copy the path, as a JSON Pointer";
        Query ["copy-query"] "" ["yq"] "copy the path, as jq writes it";
    }
    Select(SelectCommand) Editor "Select" {
        Toggle ["select"] "" ["V"] "select siblings, to cut, copy, move, duplicate, sort, comment or replace in";
        Down ["select-down"] "" ["shift-down"] "select down to the next sibling";
        Up ["select-up"] "" ["shift-up"] "select up to the previous sibling";
    }
    Edit(EditCommand) Editor "Edit" {
        Edit ["edit"] "" ["e", "i"] "edit; a string is typed into live, until Enter or Esc";
        Change ["change"] "" ["c"] "replace the value";
        Rename ["rename"] "" ["r", "f2"] "rename the key";
        Flip ["flip"] "" ["t"] "toggle true and false";
        AddBelow ["add-below"] "" ["o"] "add a sibling below";
        AddAbove ["add-above"] "" ["O"] "add a sibling above";
        AddInside ["add-inside"] "" ["a"] "add a last child";
        Cut ["cut", "delete"] "" ["dd", "delete"] "cut; a number first takes that many, as it does for D and x";
        DeleteCell ["delete-cell"] "" ["dc"] "in a table, delete the cell and not its row";
        PasteBelow ["paste"] "" ["p"] "paste below, or put down what was picked up";
        PasteAbove ["paste-above"] "" ["P"] "the same above";
        PasteInside ["paste-inside"] "" ["A"] "the same as a last child";
        Duplicate ["duplicate"] "" ["D"] "duplicate";
        MoveDown ["move-down"] "" ["alt-down", "alt-j"] "move down among its siblings";
        MoveUp ["move-up"] "" ["alt-up", "alt-k"] "move up among its siblings";
        PickUp ["pick-up"] "" ["x"] "pick up, to move it anywhere";
        ToggleComment ["toggle-comment"] "" ["#"] "comment the entry out, or in again";
        Comment ["comment"] "[TEXT]" [] "add or edit the entry's comment";
        Undo ["undo"] "" ["u"] "undo your own last edit";
        Redo ["redo"] "" ["ctrl-r"] "redo";
    }
    Change(ChangeCommand) Editor "Review" {
        Diff ["diff"] "" [] "list the changes since the last save, and who made each";
        Next ["next-diff"] "" ["]d"] "next unsaved change";
        Previous ["previous-diff"] "" ["[d"] "previous unsaved change";
        Revert ["revert"] "" [] "take back the unsaved change here, or those inside";
    }
    Tool(ToolCommand) Editor "Tools" {
        External ["external"] "" ["E"] "edit the node in $VISUAL or $EDITOR";
        Jq ["jq"] "FILTER" [] "preview a jq filter on the node, and apply it";
        Replace ["replace", "s"] "/REGEX/TEXT/" [] "replace in values, below the cursor or in the selection";
        ReplaceKeys ["replace-keys", "sk"] "/REGEX/TEXT/" [] "the same in keys, to rename one everywhere";
        DeleteFound ["delete-found"] "" [] "delete all that :find has selected";
        Sort ["sort"] "[KEY]" [] "sort by key or value, or by each child's KEY; with ! descending";
        SortNaturally ["sort-natural", "nsort"] "[KEY]" [] "the same with key2 before key10, and case aside";
        NextError ["next-error"] "" ["]e"] "next schema error";
        PreviousError ["previous-error"] "" ["[e"] "previous schema error";
        History ["history"] "" [] "replay this session so far";
    }
    Conflict(ConflictCommand) Editor "Together" {
        Keep ["keep"] "" ["<"] "settle a conflict for the shown candidate";
        Take ["take"] "" [">"] "settle it for the second; 4> for the fourth";
        TakeThird ["take-third"] "" ["|"] "settle it for the third";
        Ours ["ours", "keep-all"] "" ["z<"] "settle all conflicts in this node for our side; with ! in the whole file";
        Theirs ["theirs", "take-all"] "" ["z>"] "the same for their side, which is the second candidate";
        Rescue ["rescue"] "" ["ctrl-g"] "bring back what was deleted from under your edit";
    }
    Share(ShareCommand) Editor "Together" {
        Follow ["follow"] "[NAME]" ["f"] "follow a person, or the next one, until you move";
        Here ["here"] "" [] "ask the others to look at this node";
        There ["there"] "" ["'"] "go to where somebody has asked you to look, and back";
        Share ["share"] "[anywhere|RELAY|ADDRESS:PORT]" [] "start hosting; a guest whose host is gone hosts its copy";
        CopyInvite ["invite"] "[view]" ["Y"] "copy the invite, or the one for viewing only";
        Addresses ["addresses"] "" [] "list the invite for each address of this machine";
        NewInvite ["new-invite"] "" [] "replace both invites; those who are here stay";
        People ["people"] "" [] "list who is here";
        Remove ["remove"] "NAME" [] "send a guest away";
        Disconnect ["disconnect"] "" [] "as a guest, go offline and keep editing";
        Connect ["connect"] "[INVITE]" [] "go back online, or join another host with this copy";
    }
    File(FileCommand) Both "Program" {
        Save ["write", "w"] "[PATH]" ["ctrl-s"] "save; with ! also over a file that is not as expected";
        Quit ["quit", "q"] "" ["q", "ctrl-c"] "quit; with ! without asking";
        SaveAndQuit ["wq", "x"] "[PATH]" [] "save and quit";
    }
    Program(ProgramCommand) Both "Program" {
        Colon ["command"] "" [":"] "find a command by a part of its name or its help, and run it";
        Cancel ["cancel"] "" ["esc"] "stop a search or a filter; clear highlights and the selection";
        Suspend ["suspend"] "" ["ctrl-z"] "suspend to the shell";
        Help ["help"] "" ["?", "f1"] "this help";
    }
}

/// A command, and how it was asked for.
#[derive(Clone, Debug, PartialEq)]
pub struct Invocation {
    pub command: Command,
    pub count: Option<usize>,
    pub argument: String,
    /// Whether its name had a `!`.
    pub force: bool,
}

impl Command {
    pub fn spec(self) -> &'static Spec {
        COMMANDS.iter().find(|spec| spec.command == self).expect("the table makes every command")
    }
}

impl Invocation {
    pub fn new(command: impl Into<Command>) -> Invocation {
        Invocation { command: command.into(), count: None, argument: String::new(), force: false }
    }

    /// Reads what was typed behind `:`. The error is the unknown name.
    pub fn parse(line: &str, scope: Scope) -> Result<Invocation, &str> {
        let line = line.trim();
        if let Some(number) = line.split(':').next().filter(|it| it.parse::<usize>().is_ok()) {
            let argument = number.into();
            return Ok(Invocation { argument, ..Invocation::new(FindCommand::Line) });
        }
        // The name ends at a space, or at the first sign of a substitution.
        let end = line.find(|c: char| c == ' ' || (c.is_ascii_punctuation() && !"-!_".contains(c)));
        let (word, argument) = line.split_at(end.filter(|&end| end > 0).unwrap_or(line.len()));
        let name = word.strip_suffix('!').unwrap_or(word);
        let spec = scope.commands().find(|spec| spec.names.contains(&name)).ok_or(word)?;
        if argument.starts_with(|c| c != ' ') && !spec.argument.starts_with('/') {
            return Err(line.split_whitespace().next().unwrap_or(word));
        }
        Ok(Invocation {
            argument: argument.trim().into(),
            force: name != word,
            ..Invocation::new(spec.command)
        })
    }

    pub fn times(&self) -> usize {
        self.count.unwrap_or(1)
    }
}

impl Scope {
    /// The commands that can be used there.
    pub fn commands(self) -> impl Iterator<Item = &'static Spec> {
        COMMANDS.iter().filter(move |spec| spec.scope == self || spec.scope == Scope::Both)
    }
}

impl Spec {
    pub fn shortest_name(&self) -> &'static str {
        self.names.iter().copied().min_by_key(|name| name.len()).unwrap_or_default()
    }

    /// How it is typed on the command line, such as `:w [PATH]`.
    pub fn usage(&self, name: &str) -> String {
        format!(":{name} {}", self.argument).trim_end().into()
    }
}
