// The group `asio`: what ASIO_NO_DEPRECATED removes, and Asio 1.33 (Boost 1.87) no longer has.
// Run it with a version that has the old names and the new: Asio 1.12 to 1.32, Boost 1.66 to 1.86.
//
// For units with: asio websocketpp/ crow restinio/ asio::
// For units with: boost/asio boost/beast boost/process websocketpp/ boost::asio -DIN_BOOST

#ifdef IN_BOOST
#include <boost/asio/version.hpp>
#else
#include <asio/version.hpp>
#endif

#if ASIO_VERSION >= 101200 || BOOST_ASIO_VERSION >= 101200
#ifdef IN_BOOST
#include <boost/asio/bind_executor.hpp>
#include <boost/asio/buffer.hpp>
#include <boost/asio/connect.hpp>
#include <boost/asio/dispatch.hpp>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/io_context_strand.hpp>
#include <boost/asio/io_service.hpp>
#include <boost/asio/ip/address.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ip/udp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
namespace asio = boost::asio;
using boost::system::error_code;
#else
#include <asio/bind_executor.hpp>
#include <asio/buffer.hpp>
#include <asio/connect.hpp>
#include <asio/dispatch.hpp>
#include <asio/executor_work_guard.hpp>
#include <asio/io_context.hpp>
#include <asio/io_context_strand.hpp>
#include <asio/io_service.hpp>
#include <asio/ip/address.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/ip/udp.hpp>
#include <asio/post.hpp>
#include <asio/steady_timer.hpp>
using asio::error_code;
#endif

#include <memory>
#include <string>

#include <uncute.h>

using uncute::instance_of;
using uncute::or_variable;
using uncute::unchanged;

// ---- io_context

/// `io_service` is now `io_context`
namespace asio_io_service {
using before = asio::io_service;
using after = asio::io_context;
}

/// `reset` is now `restart`
namespace asio_reset {
void before(asio::io_context& context) { return context.reset(); }
void after(asio::io_context& context) { return context.restart(); }
}

/// `post` is now a free function
namespace asio_post {
template <class Handler>
void before(asio::io_context& context, Handler handler) { return context.post(handler); }
template <class Handler>
void before_strand(asio::io_context::strand& context, Handler handler) { return context.post(handler); }
template <class Context, class Handler>
void after(Context& context, Handler handler) { return asio::post(context, handler); }
}

/// `dispatch` is now a free function
namespace asio_dispatch {
template <class Handler>
void before(asio::io_context& context, Handler handler) { return context.dispatch(handler); }
template <class Handler>
void before_strand(asio::io_context::strand& context, Handler handler) { return context.dispatch(handler); }
template <class Context, class Handler>
void after(Context& context, Handler handler) { return asio::dispatch(context, handler); }
}

/// `wrap` is now `bind_executor`
///
/// unsafe: only Asio's operations honour a bound executor; called directly or through a
/// `std::function`, the handler would run outside the strand
/// safe in calls of: *asio::*async_* *beast::*async_*
namespace asio_wrap {
template <class Handler>
void before(asio::io_context& context, Handler handler) { return context.wrap(handler); }
template <class Handler>
void before_strand(asio::io_context::strand& context, Handler handler) { return context.wrap(handler); }
template <class Context, class Handler>
void after(Context& context, Handler handler) { return asio::bind_executor(context, handler); }
}

/// `get_io_service` is gone; the executor knows its context
///
/// Asio 1.14 removed this already. From there on, pass on the executor itself.
namespace asio_get_io_service {
template <class Object>
asio::io_context& before(Object& object) {
  static_assert(instance_of<Object, asio::basic_socket, asio::basic_socket_acceptor, asio::basic_waitable_timer,
                            asio::ip::basic_resolver>);
  return object.get_io_service();
}
template <class Object>
asio::io_context& before_context(Object& object) {
  static_assert(instance_of<Object, asio::basic_socket, asio::basic_socket_acceptor, asio::basic_waitable_timer,
                            asio::ip::basic_resolver>);
  return object.get_io_context();
}
template <class Object>
asio::io_context& after(Object& object) { return object.get_executor().context(); }
}

/// a strand's `get_io_service` is now `context`
namespace asio_strand_context {
asio::io_context& before(asio::io_context::strand& strand) { return strand.get_io_service(); }
asio::io_context& before_context(asio::io_context::strand& strand) { return strand.get_io_context(); }
asio::io_context& after(asio::io_context::strand& strand) { return strand.context(); }
}

/// `run`, `run_one`, `poll` and `poll_one` no longer take an `error_code`, and throw
namespace asio_run_error_code {
std::size_t before_run(asio::io_context& context, error_code& error) { return context.run(error); }
std::size_t before_run_one(asio::io_context& context, error_code& error) { return context.run_one(error); }
std::size_t before_poll(asio::io_context& context, error_code& error) { return context.poll(error); }
std::size_t before_poll_one(asio::io_context& context, error_code& error) { return context.poll_one(error); }
}

// ---- Work

/// `make_work_guard` now keeps a context running
namespace asio_local_work {
void before(asio::io_context& context) { asio::io_context::work work(context); }
void after(asio::io_context& context) { auto work = asio::make_work_guard(context); }
}

/// `io_context::work` is now `executor_work_guard`
namespace asio_work {
using before = asio::io_context::work;
using after = asio::executor_work_guard<asio::io_context::executor_type>;
}

using Guard = asio::executor_work_guard<asio::io_context::executor_type>;

/// a work guard is made from an executor
///
/// unsafe: it goes with the change of the type
namespace asio_work_constructor {
asio::io_context::work before(asio::io_context& context) { return asio::io_context::work(context); }
Guard after(asio::io_context& context) {
  return asio::executor_work_guard<asio::io_context::executor_type>(context.get_executor());
}
}

/// a work guard is made from an executor
///
/// unsafe: it goes with the change of the type
namespace asio_work_make_shared {
std::shared_ptr<asio::io_context::work> before(asio::io_context& context) {
  return std::make_shared<asio::io_context::work>(context);
}
std::shared_ptr<Guard> after(asio::io_context& context) {
  return std::make_shared<asio::executor_work_guard<asio::io_context::executor_type>>(context.get_executor());
}
}

/// a work guard is made from an executor
///
/// unsafe: it goes with the change of the type
namespace asio_work_make_unique {
std::unique_ptr<asio::io_context::work> before(asio::io_context& context) {
  return std::make_unique<asio::io_context::work>(context);
}
std::unique_ptr<Guard> after(asio::io_context& context) {
  return std::make_unique<asio::executor_work_guard<asio::io_context::executor_type>>(context.get_executor());
}
}

// ---- Timers

/// `expires_from_now` is now `expires_after`
namespace asio_expires_after {
template <class Timer>
std::size_t before(Timer& timer, typename Timer::duration time) {
  static_assert(instance_of<Timer, asio::basic_waitable_timer, asio::basic_socket_iostream>);
  return timer.expires_from_now(time);
}
template <class Timer>
std::size_t after(Timer& timer, typename Timer::duration time) { return timer.expires_after(time); }
}

/// `expires_at()` is now `expiry()`
namespace asio_expiry {
template <class Timer>
typename Timer::time_point before(const Timer& timer) {
  static_assert(instance_of<Timer, asio::basic_waitable_timer, asio::basic_socket_iostream>);
  return timer.expires_at();
}
template <class Timer>
typename Timer::time_point after(const Timer& timer) { return timer.expiry(); }
}

/// `expires_from_now()` is gone; it is `expiry()` less the present time
namespace asio_time_left {
template <class Timer>
typename Timer::duration before(const Timer& timer) {
  static_assert(instance_of<Timer, asio::basic_waitable_timer>);
  return timer.expires_from_now();
}
template <class Timer>
typename Timer::duration after(const Timer& timer) { return timer.expiry() - Timer::clock_type::now(); }
}

/// a timer's `cancel` no longer takes an `error_code`
///
/// unsafe: the `error_code` is no longer cleared
namespace asio_cancel {
template <class Timer>
std::size_t before(Timer& timer, error_code& error) {
  static_assert(instance_of<Timer, asio::basic_waitable_timer>);
  return timer.cancel(error);
}
template <class Timer>
std::size_t after(Timer& timer) { return timer.cancel(); }
}

/// a timer's `cancel_one` no longer takes an `error_code`
///
/// unsafe: the `error_code` is no longer cleared
namespace asio_cancel_one {
template <class Timer>
std::size_t before(Timer& timer, error_code& error) {
  static_assert(instance_of<Timer, asio::basic_waitable_timer>);
  return timer.cancel_one(error);
}
template <class Timer>
std::size_t after(Timer& timer) { return timer.cancel_one(); }
}

/// `expires_from_now` is now `expires_after`, which takes no `error_code`
///
/// unsafe: the `error_code` is no longer cleared
namespace asio_expires_after_error_code {
template <class Timer>
std::size_t before(Timer& timer, typename Timer::duration time, error_code& error) {
  static_assert(instance_of<Timer, asio::basic_waitable_timer>);
  return timer.expires_from_now(time, error);
}
template <class Timer>
std::size_t after(Timer& timer, typename Timer::duration time) { return timer.expires_after(time); }
}

/// `expires_at` no longer takes an `error_code`
///
/// unsafe: the `error_code` is no longer cleared
namespace asio_expires_at_error_code {
template <class Timer>
std::size_t before(Timer& timer, typename Timer::time_point time, error_code& error) {
  static_assert(instance_of<Timer, asio::basic_waitable_timer>);
  return timer.expires_at(time, error);
}
template <class Timer>
std::size_t after(Timer& timer, typename Timer::time_point time) { return timer.expires_at(time); }
}

// ---- Addresses

/// `address::from_string` is now `make_address`
namespace asio_make_address {
template <class... Arguments>
asio::ip::address before(Arguments... arguments) { return asio::ip::address::from_string(arguments...); }
template <class... Arguments>
asio::ip::address after(Arguments... arguments) { return asio::ip::make_address(arguments...); }
}

/// `address_v4::from_string` is now `make_address_v4`
namespace asio_make_address_v4 {
template <class... Arguments>
asio::ip::address_v4 before(Arguments... arguments) { return asio::ip::address_v4::from_string(arguments...); }
template <class... Arguments>
asio::ip::address_v4 after(Arguments... arguments) { return asio::ip::make_address_v4(arguments...); }
}

/// `address_v6::from_string` is now `make_address_v6`
namespace asio_make_address_v6 {
template <class... Arguments>
asio::ip::address_v6 before(Arguments... arguments) { return asio::ip::address_v6::from_string(arguments...); }
template <class... Arguments>
asio::ip::address_v6 after(Arguments... arguments) { return asio::ip::make_address_v6(arguments...); }
}

/// `to_ulong` is now `to_uint`
namespace asio_to_uint {
unsigned long before(const asio::ip::address_v4& address) { return address.to_ulong(); }
unsigned long after(const asio::ip::address_v4& address) { return address.to_uint(); }
}

/// an address's `to_string` no longer takes an `error_code`
///
/// unsafe: the `error_code` is no longer set, and a failure throws
namespace asio_to_string {
std::string before(const asio::ip::address& address, error_code& error) { return address.to_string(error); }
std::string before_v4(const asio::ip::address_v4& address, error_code& error) { return address.to_string(error); }
std::string before_v6(const asio::ip::address_v6& address, error_code& error) { return address.to_string(error); }
template <class Address>
std::string after(const Address& address) { return address.to_string(); }
}

/// `address_v6::v4_mapped` is now `make_address_v6`
namespace asio_v4_mapped {
asio::ip::address_v6 before(const asio::ip::address_v4& address) {
  return asio::ip::address_v6::v4_mapped(address);
}
asio::ip::address_v6 after(const asio::ip::address_v4& address) {
  return asio::ip::make_address_v6(asio::ip::v4_mapped, address);
}
}

/// `address_v6::to_v4` is now `make_address_v4`
///
/// unsafe: an IPv4-compatible address is no longer converted, and throws
namespace asio_to_v4 {
asio::ip::address_v4 before(const asio::ip::address_v6& address) { return address.to_v4(); }
asio::ip::address_v4 after(const asio::ip::address_v6& address) {
  return asio::ip::make_address_v4(asio::ip::v4_mapped, address);
}
}

/// address classes and IPv4-compatible addresses are gone; `network_v4` has masks and broadcasts
namespace asio_address_class {
using asio::ip::address_v4;
using asio::ip::address_v6;
bool before_a(address_v4 address) { return address.is_class_a(); }
bool before_b(address_v4 address) { return address.is_class_b(); }
bool before_c(address_v4 address) { return address.is_class_c(); }
address_v4 before_netmask(address_v4 address) { return address_v4::netmask(address); }
address_v4 before_broadcast(address_v4 address, address_v4 mask) { return address_v4::broadcast(address, mask); }
bool before_is_compatible(address_v6 address) { return address.is_v4_compatible(); }
address_v6 before_compatible(address_v4 address) { return address_v6::v4_compatible(address); }
}

// ---- Resolvers

// A query has the flag `address_configured` by default. The new overloads do not, so a fix writes it.
using Flags = asio::ip::resolver_base::flags;
using Text = const std::string&;
using asio::ip::tcp;
using asio::ip::udp;

/// `resolve` now takes the host and the service themselves
namespace asio_resolve {
template <class... Error>
tcp::resolver::results_type before_tcp(
    tcp::resolver& resolver, Text host, Text service, Flags flags, Error&... error) {
  return resolver.resolve(or_variable<tcp::resolver::query>({host, service, flags}), error...);
}
template <class... Error>
udp::resolver::results_type before_udp(
    udp::resolver& resolver, Text host, Text service, Flags flags, Error&... error) {
  return resolver.resolve(or_variable<udp::resolver::query>({host, service, flags}), error...);
}
template <class Resolver, class Host, class Service, class... Error>
typename Resolver::results_type after(
    Resolver& resolver, Host host, Service service, Flags flags, Error&... error) {
  return resolver.resolve(host, service, flags, error...);
}
}

/// `resolve` now takes the protocol, the host and the service themselves
namespace asio_resolve_protocol {
template <class... Error>
tcp::resolver::results_type before_tcp(
    tcp::resolver& resolver, tcp protocol, Text host, Text service, Flags flags, Error&... error) {
  return resolver.resolve(or_variable<tcp::resolver::query>({protocol, host, service, flags}), error...);
}
template <class... Error>
udp::resolver::results_type before_udp(
    udp::resolver& resolver, udp protocol, Text host, Text service, Flags flags, Error&... error) {
  return resolver.resolve(or_variable<udp::resolver::query>({protocol, host, service, flags}), error...);
}
template <class Resolver, class Protocol, class Host, class Service, class... Error>
typename Resolver::results_type after(
    Resolver& resolver, Protocol protocol, Host host, Service service, Flags flags, Error&... error) {
  return resolver.resolve(protocol, host, service, flags, error...);
}
}

/// `async_resolve` now takes the host and the service themselves
namespace asio_async_resolve {
template <class Handler>
void before_tcp(tcp::resolver& resolver, Text host, Text service, Flags flags, Handler handler) {
  return resolver.async_resolve(or_variable<tcp::resolver::query>({host, service, flags}), handler);
}
template <class Handler>
void before_udp(udp::resolver& resolver, Text host, Text service, Flags flags, Handler handler) {
  return resolver.async_resolve(or_variable<udp::resolver::query>({host, service, flags}), handler);
}
template <class Resolver, class Host, class Service, class Handler>
void after(Resolver& resolver, Host host, Service service, Flags flags, Handler handler) {
  return resolver.async_resolve(host, service, flags, handler);
}
}

/// `async_resolve` now takes the protocol, the host and the service themselves
namespace asio_async_resolve_protocol {
template <class Handler>
void before_tcp(tcp::resolver& resolver, tcp protocol, Text host, Text service, Flags flags, Handler handler) {
  return resolver.async_resolve(or_variable<tcp::resolver::query>({protocol, host, service, flags}), handler);
}
template <class Handler>
void before_udp(udp::resolver& resolver, udp protocol, Text host, Text service, Flags flags, Handler handler) {
  return resolver.async_resolve(or_variable<udp::resolver::query>({protocol, host, service, flags}), handler);
}
template <class Resolver, class Protocol, class Host, class Service, class Handler>
void after(Resolver& resolver, Protocol protocol, Host host, Service service, Flags flags, Handler handler) {
  return resolver.async_resolve(protocol, host, service, flags, handler);
}
}

/// `resolver::query` is gone; pass its arguments to `resolve`, whose flags are none by default
namespace asio_resolver_query {
using before = tcp::resolver::query;
}

/// a resolver now gives a range, its `results_type`, and no `iterator`
///
/// unsafe: a range cannot be advanced, and `connect` starts at its first endpoint
namespace asio_resolver_iterator {
using before = tcp::resolver::iterator;
using after = tcp::resolver::results_type;
}

// The old results are also an iterator. Once that has been advanced, `begin` is another entry.
template <class Protocol>
using Results = asio::ip::basic_resolver_results<Protocol>;

/// the results of a resolver are a range, and no longer an iterator
namespace asio_first_result {
template <class Protocol>
const asio::ip::basic_resolver_entry<Protocol>& before(const unchanged<Results<Protocol>>& results) {
  return *results;
}
template <class Protocol>
const asio::ip::basic_resolver_entry<Protocol>& after(const Results<Protocol>& results) {
  return *results.begin();
}
}

/// the results of a resolver are a range, and no longer an iterator
namespace asio_first_endpoint {
template <class Protocol>
typename Protocol::endpoint before(const unchanged<Results<Protocol>>& results) { return results->endpoint(); }
template <class Protocol>
typename Protocol::endpoint after(const Results<Protocol>& results) { return results.begin()->endpoint(); }
}

/// the results of a resolver are a range, and no longer an iterator
///
/// unsafe: the loop is taken to end after the last result
namespace asio_results_loop {
template <class Protocol, class End>
void before(const unchanged<Results<Protocol>>& results, const End& end) {
  for (auto it = results; it != end; ++it) uncute::body();
}
template <class Protocol, class End>
void before_postfix(const unchanged<Results<Protocol>>& results, const End& end) {
  for (auto it = results; it != end; it++) uncute::body();
}
template <class Protocol>
void after(const Results<Protocol>& results) {
  for (auto it = results.begin(); it != results.end(); ++it) uncute::body();
}
}

/// the results of a resolver can no longer be advanced; loop over them with a ranged `for`
namespace asio_advance_results {
template <class Protocol>
void before(Results<Protocol>& results) { return ++results; }
template <class Protocol>
void before_postfix(Results<Protocol>& results) { return results++; }
}

/// `connect` no longer takes a single iterator; pass the results of the resolver
namespace asio_connect_iterator {
template <class Socket, class Protocol>
void before(Socket& socket, asio::ip::basic_resolver_iterator<Protocol> first) {
  return asio::connect(socket, first);
}
template <class Socket, class Protocol, class Handler>
void before_async(Socket& socket, asio::ip::basic_resolver_iterator<Protocol> first, Handler handler) {
  return asio::async_connect(socket, first, handler);
}
}

// ---- Buffers and sockets

/// `buffer_cast` is gone; a buffer has `data`
namespace asio_buffer_cast {
template <class Pointer, class Buffer>
Pointer before(const Buffer& buffer) { return asio::buffer_cast<Pointer>(buffer); }
template <class Pointer, class Buffer>
Pointer after(const Buffer& buffer) { return static_cast<Pointer>(buffer.data()); }
}

/// `const_buffers_1` is gone; a `const_buffer` is itself a sequence
namespace asio_const_buffers {
using before = asio::const_buffers_1;
using after = asio::const_buffer;
}

/// `mutable_buffers_1` is gone; a `mutable_buffer` is itself a sequence
namespace asio_mutable_buffers {
using before = asio::mutable_buffers_1;
using after = asio::mutable_buffer;
}

/// `null_buffers` is deprecated; call the socket's `wait` or `async_wait`
namespace asio_null_buffers {
using before = asio::null_buffers;
}

/// `max_connections` is now `max_listen_connections`
namespace asio_max_connections {
int before() { return asio::socket_base::max_connections; }
int after() { return asio::socket_base::max_listen_connections; }
}

// ---- TLS

// Its successor came with Asio 1.16.
#if __has_include(<openssl/ssl.h>) && (ASIO_VERSION >= 101600 || BOOST_ASIO_VERSION >= 101600)
#ifdef IN_BOOST
#include <boost/asio/ssl/host_name_verification.hpp>
#include <boost/asio/ssl/rfc2818_verification.hpp>
#else
#include <asio/ssl/host_name_verification.hpp>
#include <asio/ssl/rfc2818_verification.hpp>
#endif

/// `rfc2818_verification` is now `host_name_verification`
///
/// unsafe: OpenSSL now checks the name, and takes fewer wildcards
namespace asio_host_name_verification {
using before = asio::ssl::rfc2818_verification;
using after = asio::ssl::host_name_verification;
}
#endif
#endif
