//! Code that loses, repeats, overtakes or holds back what is still in a stream's buffer.

use std::collections::HashSet;
use std::rc::Rc;

use super::hazard::Hazard;
use super::stream::{IN_MEMORY, Sink};
use crate::clang::{Cursor, Kind, Span, Token, TokenKind, TypeKind};
use crate::cpp::Context;

/// Functions of the system that end the program, start another, or use the file behind a stream.
const PROCESS_CONTROL: &str = "_Exit _exit quick_exit abort terminate raise kill pthread_kill \
    __builtin_trap __builtin_abort __debugbreak ExitProcess TerminateProcess fork vfork forkpty \
    daemon execl execle execlp execv execve execvp execvpe fexecve system popen posix_spawn \
    posix_spawnp CreateProcessA CreateProcessW write writev dup2 dup3 freopen";

/// Functions of the system that sleep or wait for input, and flush no C++ stream first.
const BLOCKING: &str = "sleep usleep nanosleep clock_nanosleep Sleep sleep_for sleep_until pause \
    sigwait sigwaitinfo sigsuspend wait waitpid waitid sem_wait pthread_cond_wait pthread_join \
    WaitForSingleObject poll ppoll select pselect epoll_wait epoll_pwait kevent accept accept4 \
    read readv recv recvfrom recvmsg ReadFile fread fgets fgetws gets fgetc getc getchar getwchar \
    getch _getch getline getdelim getpass readline scanf fscanf wscanf";

/// The same among the classes and namespaces of libraries: sockets, event loops and waits.
const LIBRARY_BLOCKING: &str = "wait wait_for wait_until sleep sleep_for sleep_until accept read \
    read_some read_until receive receive_from recv run run_one run_for run_until exec join join_all \
    acquire arrive_and_wait";

/// The members that tell whether a write has failed.
const STATE_TESTS: &[&str] =
    &["operator bool", "operator void *", "operator!", "good", "fail", "bad", "rdstate"];

/// The ways to read from an `istream`, beside `>>`.
const STREAM_READS: &str = "getline get ignore peek read ws istream_iterator istreambuf_iterator";

/// These overtake a stream only once it is no longer synchronised with stdio.
const STDIO_WRITES: &str = "printf puts putchar fprintf fputs fputc fwrite vprintf print println";

/// Looks for the hazards to one kind of buffered stream.
pub struct HazardSearch<'a, 'tu> {
    pub cx: &'a Context<'tu>,
    pub sink: Sink,
    pub is_unsynchronised: bool,
    pub trusts_callers: bool,
}

fn is_among(names: &str, name: &str) -> bool {
    names.split(' ').any(|known| known == name)
}

impl<'tu> HazardSearch<'_, 'tu> {
    /// `Context::memo`, with an answer for each kind of stream.
    pub fn memo<T: Clone + Default + 'static>(
        &self,
        [parameter, cout, clog]: [&'static str; 3],
        about: Cursor<'tu>,
        compute: impl FnOnce() -> T,
    ) -> T {
        let fact = match self.sink {
            Sink::Parameter => parameter,
            Sink::Cout => cout,
            _ => clog,
        };
        self.cx.memo(fact, about, compute)
    }

    /// The owner of a parameter's stream answers for exceptions, and for code that is not in sight.
    pub fn is_console(&self) -> bool {
        self.sink != Sink::Parameter
    }

    /// A hazard in `code`, or in anything that it may run.
    pub fn within(&self, code: Cursor<'tu>) -> Option<Hazard> {
        let mut called = Vec::new();
        self.scan(code, &mut called)
            .or_else(|| called.into_iter().find_map(|callable| self.in_callable(callable)))
    }

    fn in_callable(&self, callable: Cursor<'tu>) -> Option<Hazard> {
        self.memo(["hazard to a parameter", "hazard to cout", "hazard to clog"], callable, || {
            let (mut pending, mut seen) = (vec![callable], HashSet::new());
            while let Some(next) = pending.pop() {
                let found = if seen.insert(next) { self.scan(next, &mut pending) } else { None };
                if found.is_some() {
                    return found;
                }
            }
            None
        })
    }

    /// A hazard in the destructor of a variable or temporary.
    pub fn in_destructor(&self, object: Cursor<'tu>) -> Option<Hazard> {
        if object.ty().is_class("std::jthread") && !object.ty().is_reference() {
            return Some(Hazard::Named("join".into()));
        }
        destructor(object).and_then(|destructor| self.in_callable(destructor))
    }

    /// Whether the expression reads the state of a stream that may be this one.
    pub fn tests_state(&self, part: Cursor<'tu>) -> bool {
        let stream = match part.kind() {
            Kind::MemberRefExpr => part.object(),
            Kind::CallExpr if part.is_operator_call() => part.arguments().first().copied(),
            _ => None,
        };
        let Some(stream) = stream.filter(|_| STATE_TESTS.contains(&part.name().as_str())) else {
            return false;
        };
        let ty = stream.stripped().ty();
        let is_other =
            ty.is_any_class(IN_MEMORY) || (self.is_console() && !ty.is_class("std::basic_ostream"));
        let classes = ty.class().map(Cursor::with_bases).unwrap_or_default();
        !is_other && classes.iter().any(|class| class.refers_to("std::basic_ostream"))
    }

    /// A hazard in `code` itself. What it may run is added to `called`.
    fn scan(&self, code: Cursor<'tu>, called: &mut Vec<Cursor<'tu>>) -> Option<Hazard> {
        self.in_text(code, code.span()).or_else(|| {
            code.subtree().find_map(|part| {
                called.extend(destructor(part));
                self.at(part, called)
            })
        })
    }

    fn at(&self, part: Cursor<'tu>, called: &mut Vec<Cursor<'tu>>) -> Option<Hazard> {
        match part.kind() {
            _ if self.tests_state(part) => Some(Hazard::StateTest),
            Kind::DeclRefExpr | Kind::MemberRefExpr => {
                part.targets().into_iter().find_map(|target| self.naming(target, called))
            }
            Kind::CallExpr | Kind::BinaryOperator => self
                .stream_read(part)
                .or_else(|| self.naming(part.constructor()?, called))
                .or_else(|| unknown_callee(part).filter(|_| self.is_console())),
            Kind::StaticCastExpr | Kind::CStyleCastExpr if is_disabled_check(part) => {
                Some(Hazard::Named(part.span().first_token()?.text().into()))
            }
            _ => (part.is_loop() && never_ends(part)).then_some(Hazard::EndlessLoop),
        }
    }

    /// Code that names a function, or a variable that holds one, is taken to call it.
    fn naming(&self, target: Cursor<'tu>, called: &mut Vec<Cursor<'tu>>) -> Option<Hazard> {
        called.extend(held_callable(target));
        if !target.kind().is_function() {
            return None;
        }
        let name = target.plain_name();
        if target.is_in_system_header() || name.starts_with("__builtin") {
            return self.is_library_hazard(target, &name).then(|| Hazard::Named(name.into()));
        } else if name == "operator>>" || target.is_defaulted() {
            return None;
        }
        let candidates = self.cx.with_overriders(target).into_iter();
        let bodies: Vec<Cursor> = candidates.filter_map(|it| it.pattern().definition()).collect();
        let is_query = target.is_const_method() || name.starts_with("operator");
        let is_unseen = bodies.is_empty() && !is_query && self.is_console();
        called.extend(&bodies);
        match is_noreturn(target) || (bodies.is_empty() && self.is_library_hazard(target, &name)) {
            true => Some(Hazard::Named(name.into())),
            false => is_unseen.then(|| Hazard::Unseen(name.into())),
        }
    }

    fn is_library_hazard(&self, function: Cursor<'tu>, name: &str) -> bool {
        let is_free = function.templated_kind() == Kind::FunctionDecl;
        if name == "exit" && is_free {
            // It flushes the standard streams, but destroys no local stream.
            return !self.is_console();
        } else if name == "get"
            && function.semantic_parent().is_some_and(|it| it.name().ends_with("future"))
        {
            return true;
        } else if function.is_in_std() && is_among(STREAM_READS, name) {
            return false;
        }
        let is_of_the_system = is_free && (function.is_in_std() || function.is_called(name));
        is_noreturn(function)
            || match is_of_the_system {
                true => {
                    is_among(PROCESS_CONTROL, name)
                        || is_among(BLOCKING, name)
                        || (self.is_unsynchronised && is_among(STDIO_WRITES, name))
                }
                false => is_among(LIBRARY_BLOCKING, name),
            }
    }

    /// A read from an `istream` that may block, and does not flush the output first.
    fn stream_read(&self, part: Cursor<'tu>) -> Option<Hazard> {
        let (name, stream) = match part.as_binary() {
            Some(binary) if binary.operator == ">>" => (binary.operator, binary.left),
            Some(_) => return None,
            None => {
                let name = part.referenced()?.plain_name();
                let object = part.as_call().and_then(|call| call.callee.object());
                let stream = object.or(part.arguments().first().copied())?;
                is_among(STREAM_READS, &name).then_some((name, stream))?
            }
        };
        let stream = stream.stripped();
        let classes = stream.ty().class()?.with_bases();
        let is_chained = stream.as_binary().is_some_and(|inner| inner.operator == ">>");
        let flushes = self.sink == Sink::Cout
            && stream.refers_to_any(&["std::cin", "std::wcin"])
            && name != "istreambuf_iterator";
        let may_block = classes.iter().any(|class| class.refers_to("std::basic_istream"))
            && !stream.ty().is_any_class(IN_MEMORY);
        (may_block && !is_chained && !flushes).then(|| Hazard::Named(name.into()))
    }

    /// A hazard in `text`, a part of `code`, that another configuration may compile: an assertion,
    /// or a call in a skipped branch.
    pub fn in_text(&self, code: Cursor<'tu>, text: Span<'tu>) -> Option<Hazard> {
        let function = if code.kind().is_function() { code } else { code.enclosing_function()? };
        let all = self.cx.memo("hazards in the text", function, || {
            let whole = function.span();
            let has_directives = whole.directives().next().is_some();
            let skipped = if has_directives { whole.file.skipped() } else { Vec::new() };
            let is_hazard = |token: &Token| {
                let name = token.text();
                let is_skipped = skipped.iter().any(|range| range.contains(&token.span().start));
                token.kind() == TokenKind::Identifier
                    && token.next().is_some_and(|next| next.is("("))
                    && (is_assertion(name)
                        || (is_skipped
                            && (is_among(PROCESS_CONTROL, name) || is_among(BLOCKING, name))))
            };
            let tokens = whole.tokens().filter(is_hazard);
            Rc::new(
                tokens.map(|it| (it.span().start, it.text().into())).collect::<Vec<(_, Rc<str>)>>(),
            )
        });
        let (at, name) = all.get(all.partition_point(|(at, _)| *at < text.start))?;
        (*at < text.end).then(|| Hazard::Named(name.clone()))
    }
}

fn is_assertion(name: &str) -> bool {
    let name = name.to_lowercase();
    let name = name.trim_end_matches("_msg");
    name.ends_with("assert") && !name.ends_with("static_assert")
}

/// The `(void)0` that a macro such as `assert` leaves in a release build.
fn is_disabled_check(cast: Cursor<'_>) -> bool {
    cast.ty().kind() == TypeKind::Void
        && cast.children().last().is_some_and(|it| it.stripped().kind() == Kind::IntegerLiteral)
        && cast.span().is_from_macro()
}

/// The definition of the project's destructor for a variable or a temporary.
fn destructor(object: Cursor<'_>) -> Option<Cursor<'_>> {
    let is_object = object.kind() == Kind::VarDecl || object.constructor().is_some();
    let ty = is_object.then(|| object.ty()).filter(|ty| !ty.is_reference())?;
    let class = ty.class().filter(|class| !class.is_in_system_header())?;
    class.declared(Kind::Destructor).first()?.pattern().definition()
}

/// The lambda, or the name of the function, that a variable starts with.
fn held_callable(variable: Cursor<'_>) -> Option<Cursor<'_>> {
    let value = variable.initializer()?.stripped();
    let value = value.operand_of("&").unwrap_or(value);
    let is_function = value.kind() == Kind::DeclRefExpr
        && value.referenced().is_some_and(|it| it.kind().is_function());
    (value.kind() == Kind::LambdaExpr || is_function).then_some(value)
}

/// A call through a pointer or a `std::function`, or of a template parameter's destructor.
fn unknown_callee(part: Cursor<'_>) -> Option<Hazard> {
    let callee = part.as_call().filter(|_| !part.ty().is_dependent())?.callee;
    let is_function = |target: &Cursor| target.kind().is_function();
    let is_known = callee.targets().iter().any(is_function)
        || (part.referenced().iter().any(is_function) && callee.ty().wrapped_signature().is_none())
        || callee.referenced().and_then(held_callable).is_some();
    let name = callee.span().tokens().filter(|it| it.kind() == TokenKind::Identifier).last()?;
    let tilde = if name.previous().is_some_and(|it| it.is("~")) { "~" } else { "" };
    (!is_known).then(|| Hazard::Unseen(format!("{tilde}{}", name.text()).into()))
}

fn is_noreturn(function: Cursor<'_>) -> bool {
    let says_so = |attribute: Cursor| {
        attribute.kind() == Kind::UnexposedAttr
            && attribute.spelled_token().is_some_and(|it| it.text().contains("noreturn"))
    };
    function.ty().spelling().contains("__attribute__((noreturn))")
        || (function.has_attributes() && function.canonical().attributes().into_iter().any(says_so))
}

fn never_ends(repeat: Cursor<'_>) -> bool {
    let mut header = repeat.children();
    let Some(body) = (match repeat.kind() {
        Kind::ForRangeStmt => None,
        Kind::DoStmt => (!header.is_empty()).then(|| header.remove(0)),
        _ => header.pop(),
    }) else {
        return false;
    };
    if repeat.kind() == Kind::ForStmt {
        let is_between_semicolons = |part: &Cursor| {
            let span = part.span();
            [span.token_before(), span.token_after()].iter().flatten().all(|token| token.is(";"))
        };
        header.retain(is_between_semicolons);
    }
    let is_true = |test: &Cursor| {
        matches!(test.stripped().kind(), Kind::BoolLiteralExpr | Kind::IntegerLiteral)
            && test.integer_value() != Some(0)
    };
    let leaves = |part: Cursor| match part.kind() {
        Kind::BreakStmt => {
            let mut outer = part.ancestors();
            outer.find(|it| it.is_loop() || it.kind() == Kind::SwitchStmt) == Some(repeat)
        }
        Kind::ReturnStmt | Kind::GotoStmt => {
            part.enclosing_callable() == repeat.enclosing_callable()
        }
        _ => false,
    };
    header.iter().all(is_true) && !body.subtree().any(leaves)
}
