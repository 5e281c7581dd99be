"""The headers of Debian's C++ libraries, each set up as a project of its own."""

import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from corpora import fresh, write_database


@dataclass(frozen=True)
class Library:
    package: str
    year: str
    """The C++ standard that it is compiled as."""
    headers: str
    """Globs of the headers that its units include, with spaces between them."""
    folder: str = ""
    """Its part of the package's headers, if the package holds other libraries too."""
    flags: str = ""
    needs: str = ""
    """Packages whose headers it uses as system headers."""


BOOST = "libboost1.74-dev"

LIBRARIES = {
    "abseil": Library(
        "libabsl-dev",
        "17",
        "absl/container/flat_hash_map.h absl/container/btree_map.h absl/strings/str_*.h "
        "absl/status/statusor.h absl/functional/*.h absl/types/span.h absl/time/time.h",
    ),
    "args": Library("libargs-dev", "11", "args.hxx"),
    "asio": Library("libasio-dev", "20", "asio.hpp"),
    "benchmark": Library("libbenchmark-dev", "14", "benchmark/benchmark.h"),
    "boost-hana": Library(BOOST, "14", "boost/hana.hpp", "boost/hana"),
    "boost-mp11": Library(BOOST, "20", "boost/mp11.hpp", "boost/mp11"),
    "boost-signals2": Library(BOOST, "11", "boost/signals2.hpp", "boost/signals2"),
    "capnproto": Library("libcapnp-dev", "17", "kj/async.h kj/map.h kj/one-of.h capnp/dynamic.h"),
    "catch2": Library("catch2", "17", "catch2/catch.hpp", flags="-DCATCH_CONFIG_RUNNER"),
    "cereal": Library(
        "libcereal-dev",
        "17",
        "cereal/archives/binary.hpp cereal/types/[a-b]i*.hpp cereal/types/[m-v]*.hpp",
    ),
    "cli11": Library("libcli11-dev", "20", "CLI/CLI.hpp"),
    "concurrentqueue": Library(
        "libconcurrentqueue-dev", "11", "concurrentqueue/blockingconcurrentqueue.h"
    ),
    "cppdb": Library("libcppdb-dev", "98", "cppdb/*.h"),
    "cppunit": Library("libcppunit-dev", "11", "cppunit/Test*.h cppunit/extensions/HelperMacros.h"),
    "cryptopp": Library(
        "libcrypto++-dev",
        "14",
        "crypto++/rsa.h crypto++/eccrypto.h crypto++/files.h crypto++/aes.h",
    ),
    "cxxopts": Library("libcxxopts-dev", "17", "cxxopts.hpp"),
    "date": Library("libhowardhinnant-date-dev", "17", "date/date.h date/tz.h"),
    "doctest": Library(
        "doctest-dev", "14", "doctest/doctest.h", flags="-DDOCTEST_CONFIG_IMPLEMENT"
    ),
    "eigen": Library("libeigen3-dev", "14", "eigen3/Eigen/Core"),
    "expected": Library("libexpected-dev", "20", "tl/expected.hpp"),
    "flatbuffers": Library(
        "libflatbuffers-dev", "17", "flatbuffers/idl.h flatbuffers/flexbuffers.h"
    ),
    "fmt": Library("libfmt-dev", "20", "fmt/*.h", flags="-DFMT_HEADER_ONLY"),
    "glm": Library("libglm-dev", "11", "glm/glm.hpp glm/gtc/quaternion.hpp"),
    "gsl": Library("libmsgsl-dev", "20", "gsl/gsl"),
    "httplib": Library("libcpp-httplib-dev", "11", "httplib.h"),
    "json": Library("nlohmann-json3-dev", "20", "nlohmann/json.hpp"),
    "leveldb": Library("libleveldb-dev", "11", "leveldb/*.h"),
    "log4cplus": Library("liblog4cplus-dev", "17", "log4cplus/logger.h log4cplus/*appender.h"),
    "loki": Library(
        "libloki-dev", "11", "loki/SmartPtr.h loki/Functor.h loki/Singleton.h loki/Visitor.h"
    ),
    "msgpack": Library("libmsgpack-cxx-dev", "17", "msgpack.hpp", flags="-DMSGPACK_NO_BOOST"),
    "nanoflann": Library("libnanoflann-dev", "14", "nanoflann.hpp"),
    "pcg": Library("libpcg-cpp-dev", "14", "pcg_random.hpp"),
    "pegtl": Library("tao-pegtl-dev", "17", "tao/pegtl.hpp tao/pegtl/contrib/parse_tree.hpp"),
    "poco": Library(
        "libpoco-dev",
        "14",
        "Poco/Delegate.h Poco/BasicEvent.h Poco/Any.h Poco/Active*.h Poco/Dynamic/Var.h",
    ),
    "pqxx": Library("libpqxx-dev", "17", "pqxx/pqxx"),
    "protobuf": Library(
        "libprotobuf-dev",
        "17",
        "google/protobuf/message.h google/protobuf/map.h google/protobuf/stubs/callback.h",
    ),
    "range-v3": Library(
        "librange-v3-dev", "20", "range/v3/view/transform.hpp range/v3/algorithm/sort.hpp"
    ),
    "rapidjson": Library("rapidjson-dev", "11", "rapidjson/schema.h rapidjson/prettywriter.h"),
    "robin-map": Library("robin-map-dev", "20", "tsl/*.h"),
    "sigc++": Library(
        "libsigc++-3.0-dev", "17", "sigc++-3.0/sigc++/sigc++.h", flags="-Iinclude/sigc++-3.0"
    ),
    "sparsehash": Library("libsparsehash-dev", "11", "sparsehash/*_map sparsehash/*_set"),
    "spdlog": Library(
        "libspdlog-dev",
        "17",
        "spdlog/spdlog.h spdlog/async.h spdlog/sinks/*_file_sink.h",
        needs="libfmt-dev",
    ),
    "tbb": Library(
        "libtbb-dev",
        "17",
        "oneapi/tbb/parallel_*.h oneapi/tbb/flow_graph.h oneapi/tbb/concurrent_vector.h",
    ),
    "tclap": Library("libtclap-dev", "98", "tclap/CmdLine.h tclap/*Output.h"),
    "toml11": Library("libtoml11-dev", "20", "toml.hpp"),
    "trompeloeil": Library("libtrompeloeil-cpp-dev", "14", "trompeloeil.hpp"),
    "utfcpp": Library("libutfcpp-dev", "98", "utf8cpp/utf8.h"),
    "websocketpp": Library(
        "libwebsocketpp-dev", "11", "websocketpp/config/core.hpp websocketpp/server.hpp"
    ),
    "xerces": Library(
        "libxerces-c-dev",
        "11",
        "xercesc/dom/DOM.hpp xercesc/parsers/SAXParser.hpp xercesc/util/Janitor.hpp",
    ),
    "xtl": Library(
        "xtl-dev", "17", "xtl/xoptional.hpp xtl/xany.hpp xtl/xspan.hpp xtl/xclosure.hpp"
    ),
    "yaml-cpp": Library("libyaml-cpp-dev", "11", "yaml-cpp/yaml.h"),
}

UNITS = ("all.cpp", "first.cpp")


def unpack(libraries: list[Library], packages: Path) -> None:
    """Puts the headers of each package in a folder of `packages`, without installing anything."""
    wanted = {name for library in libraries for name in [library.package, *library.needs.split()]}
    missing = sorted(name for name in wanted if not (packages / name).is_dir())
    if not missing:
        return
    scratch = fresh(packages / "scratch")
    subprocess.run(["apt-get", "-qq", "download", *missing], cwd=scratch, check=True)
    for name in missing:
        [archive] = scratch.glob(f"{name}_*.deb")
        subprocess.run(["dpkg-deb", "--extract", archive, name], cwd=scratch, check=True)
        usr = scratch / name / "usr"
        # Headers that depend on the machine are kept apart.
        for folder in [*usr.glob("include/*-linux-*"), *usr.glob("lib/**/include")]:
            shutil.copytree(folder, usr / "include", dirs_exist_ok=True)
        (usr / "include").rename(packages / name)
    shutil.rmtree(scratch)


def flags_of(library: Library, packages: Path) -> list[str]:
    """For compiling a unit in the project's `src`."""
    needed = [*library.needs.split(), *([library.package] if library.folder else [])]
    system = [f"-isystem{packages / package}" for package in needed]
    return [f"-std=c++{library.year}", "-Iinclude", *library.flags.split(), *system]


def lay_out(library: Library, folder: Path, packages: Path) -> None:
    """The headers in `src/include`, two units that use them, and a database in `build`."""
    source, build = fresh(folder) / "src", fresh(folder / "build")
    original = packages / library.package
    shutil.copytree(original / library.folder, source / "include" / library.folder)
    names: list[Path] = []
    for pattern in library.headers.split():
        matches = sorted(path.relative_to(original) for path in original.glob(pattern))
        if not matches:
            raise FileNotFoundError(f"{library.package} has no header {pattern}")
        names += matches
    for name in names:
        shutil.copy(original / name, source / "include" / name)
    # All of it is to count as the project's own, whatever a header says of itself.
    (source / "uncute.toml").write_text('own-code = ["*"]\n')
    for header in filter(Path.is_file, source.glob("include/**/*")):
        text = header.read_bytes()
        if b"system_header" in text:
            header.write_bytes(re.sub(rb"#\s*pragma\s+\w+\s+system_header", b"", text))
    for unit, included in zip(UNITS, (names, names[:1]), strict=True):
        (source / unit).write_text("".join(f"#include <{name}>\n" for name in included))
    write_database(build, source, {source / unit: flags_of(library, packages) for unit in UNITS})
