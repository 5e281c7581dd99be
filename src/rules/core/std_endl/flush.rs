//! Whether anything can tell that a flush is gone.

use super::chain::Chain;
use super::search::HazardSearch;
use super::stream::Sink;
use crate::clang::{Cursor, Kind};
use crate::cpp::Context;

const STANDARD_STREAMS: &[&str] = &[
    "std::cin",
    "std::cout",
    "std::cerr",
    "std::clog",
    "std::wcin",
    "std::wcout",
    "std::wcerr",
    "std::wclog",
];

/// How the unit changes the way in which streams work.
#[derive(Clone, Copy, Default)]
struct Setup {
    /// The function or flag by which a stream gets another buffer, or is flushed at other times.
    rewired_by: Option<&'static str>,
    /// A stream that gets another buffer could be a string stream.
    redirects_any_stream: bool,
    is_unsynchronised: bool,
}

/// `flush` is the first expression in the chain that flushes.
pub fn why_it_matters<'tu>(
    cx: &Context<'tu>,
    chain: &Chain<'tu>,
    flush: Cursor<'tu>,
) -> Option<String> {
    let (sink, setup) = (Sink::of(cx, chain), setup(cx));
    let why = match (sink, setup.rewired_by) {
        (Sink::Foreign, _) => {
            "this is not known to be a standard stream, so `endl` may mean more to it"
        }
        (Sink::Untraced, _) => "the stream is not known to be a console or a string stream",
        (Sink::File, _) => "the file may be read before the stream is closed",
        (Sink::InMemory, _) if !setup.redirects_any_stream => return None,
        (_, Some(name)) => {
            return Some(format!(
                "the unit uses `{name}`, so the flush may be what delivers the line"
            ));
        }
        (Sink::Cerr, _) => return None,
        _ => {
            let trusts_callers = cx.settings.trusts_callers(flush.file().path());
            let search = HazardSearch {
                cx,
                sink,
                is_unsynchronised: setup.is_unsynchronised,
                trusts_callers,
            };
            return search.after(flush).map(|hazard| hazard.to_string());
        }
    };
    Some(why.to_owned())
}

fn setup(cx: &Context<'_>) -> Setup {
    cx.memo("stream setup", cx.unit.cursor(), || {
        let mut setup = Setup::default();
        for cursor in cx.unit.walk() {
            if cursor.kind() == Kind::DeclRefExpr {
                let clears_unitbuf = cursor.refers_to("std::nounitbuf")
                    || (cursor.refers_to("std::ios_base::unitbuf")
                        && cursor.user().is_none_or(|it| it.member_call_of(&["setf"]).is_none()));
                setup.rewired_by = setup.rewired_by.or(clears_unitbuf.then_some("unitbuf"));
            }
            if cursor.call_of_any(&["freopen", "std::freopen"]).is_some() {
                setup.rewired_by.get_or_insert("freopen");
            }
            let throws =
                cursor.member_call_of(&["exceptions"]).filter(|it| it.arguments.len() == 1);
            if throws.and_then(|it| it.owner()).is_some_and(|ty| ty.is_class("std::basic_ostream"))
            {
                setup.rewired_by.get_or_insert("exceptions");
            }
            setup.is_unsynchronised |= cursor.call_of("std::ios_base::sync_with_stdio").is_some();
            let Some(call) = cursor.member_call_of(&["rdbuf", "set_rdbuf", "tie"]) else {
                continue;
            };
            if call.arguments.len() == 1 && cursor.referenced().is_none_or(Cursor::is_in_std) {
                let is_tie = call.name.is("tie");
                let is_standard = call.object.is_some_and(|it| it.refers_to_any(STANDARD_STREAMS));
                setup.rewired_by.get_or_insert(if is_tie { "tie" } else { "rdbuf" });
                setup.redirects_any_stream |= !is_tie && !is_standard;
            }
        }
        setup
    })
}
