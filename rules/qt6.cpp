// The group `qt6`: what Qt 5.15 deprecates and Qt 6 removes. Run it with Qt 5.15, which has the old
// names and the new, so that the fixed code builds with both Qt 5.15 and Qt 6.
//
// For units with: Q qglobal.h qobject.h qstring.h qwidget.h ui_ Qt:: QString::

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <utility>

#include <QAbstractItemModel>
#include <QAtomicInt>
#include <QDateTime>
#include <QDir>
#include <QFile>
#include <QFileInfo>
#include <QLineF>
#include <QLinkedList>
#include <QList>
#include <QLocale>
#include <QMap>
#include <QProcess>
#include <QRandomGenerator>
#include <QSet>
#include <QSignalMapper>
#include <QSortFilterProxyModel>
#include <QStandardPaths>
#include <QString>
#include <QTextStream>
#include <QVariant>
#include <QVector>

#include <uncute.h>

// ---- Strings and streams

/// `QString::SkipEmptyParts` is now `Qt::SkipEmptyParts`
///
/// unsafe: it is of another enumeration
/// safe in calls of: QString::split* QStringRef::split
namespace qt6_skip_empty_parts {
QString::SplitBehavior before() { return QString::SkipEmptyParts; }
Qt::SplitBehaviorFlags after() { return Qt::SkipEmptyParts; }
}

/// `QString::KeepEmptyParts` is now `Qt::KeepEmptyParts`
///
/// unsafe: it is of another enumeration
/// safe in calls of: QString::split* QStringRef::split
namespace qt6_keep_empty_parts {
QString::SplitBehavior before() { return QString::KeepEmptyParts; }
Qt::SplitBehaviorFlags after() { return Qt::KeepEmptyParts; }
}

/// `QString::null` is now `QString()`
///
/// unsafe: a comparison with it asked `isNull`, and would ask `isEmpty`
namespace qt6_null_string {
QString before() { return QString::null; }
QString after() { return QString(); }
}

/// `QString::sprintf` is now the static `asprintf`
namespace qt6_asprintf {
template <class... Arguments>
QString before(const char* format, Arguments... arguments) { return QString().sprintf(format, arguments...); }
template <class... Arguments>
QString after(const char* format, Arguments... arguments) { return QString::asprintf(format, arguments...); }
}

/// `QString::sprintf` is now the static `asprintf`
namespace qt6_assign_asprintf {
template <class... Arguments>
void before(QString& text, const char* format, Arguments... arguments) { text.sprintf(format, arguments...); }
template <class... Arguments>
void after(QString& text, const char* format, Arguments... arguments) {
  text = QString::asprintf(format, arguments...);
}
}

/// `QLatin1Literal` is now `QLatin1String`
namespace qt6_latin1_string {
using before = QLatin1Literal;
using after = QLatin1String;
}

/// a `QByteArray` no longer takes a `QString`
namespace qt6_append_utf8 {
QByteArray& before(QByteArray& bytes, const QString& text) { return bytes.append(text); }
QByteArray& after(QByteArray& bytes, const QString& text) { return bytes.append(text.toUtf8()); }
}

/// a `QByteArray` no longer takes a `QString`
namespace qt6_add_utf8 {
QByteArray& before(QByteArray& bytes, const QString& text) { return bytes += text; }
QByteArray& after(QByteArray& bytes, const QString& text) { return bytes += text.toUtf8(); }
}

/// `QRegExp` is gone; `QRegularExpression` has another syntax and interface
namespace qt6_regexp {
using before = QRegExp;
}

using Manipulator = QTextStream& (*)(QTextStream&);

/// `endl` is now `Qt::endl`
namespace qt6_endl {
Manipulator before() { return QTextStreamFunctions::endl; }
Manipulator after() { return Qt::endl; }
}

/// `flush` is now `Qt::flush`
namespace qt6_flush {
Manipulator before() { return QTextStreamFunctions::flush; }
Manipulator after() { return Qt::flush; }
}

/// `hex` is now `Qt::hex`
namespace qt6_hex {
Manipulator before() { return QTextStreamFunctions::hex; }
Manipulator after() { return Qt::hex; }
}

/// `dec` is now `Qt::dec`
namespace qt6_dec {
Manipulator before() { return QTextStreamFunctions::dec; }
Manipulator after() { return Qt::dec; }
}

/// `oct` is now `Qt::oct`
namespace qt6_oct {
Manipulator before() { return QTextStreamFunctions::oct; }
Manipulator after() { return Qt::oct; }
}

/// `bin` is now `Qt::bin`
namespace qt6_bin {
Manipulator before() { return QTextStreamFunctions::bin; }
Manipulator after() { return Qt::bin; }
}

/// `fixed` is now `Qt::fixed`
namespace qt6_fixed {
Manipulator before() { return QTextStreamFunctions::fixed; }
Manipulator after() { return Qt::fixed; }
}

/// `scientific` is now `Qt::scientific`
namespace qt6_scientific {
Manipulator before() { return QTextStreamFunctions::scientific; }
Manipulator after() { return Qt::scientific; }
}

/// `left` is now `Qt::left`
namespace qt6_left {
Manipulator before() { return QTextStreamFunctions::left; }
Manipulator after() { return Qt::left; }
}

/// `right` is now `Qt::right`
namespace qt6_right {
Manipulator before() { return QTextStreamFunctions::right; }
Manipulator after() { return Qt::right; }
}

/// `center` is now `Qt::center`
namespace qt6_center {
Manipulator before() { return QTextStreamFunctions::center; }
Manipulator after() { return Qt::center; }
}

/// `showbase` is now `Qt::showbase`
namespace qt6_showbase {
Manipulator before() { return QTextStreamFunctions::showbase; }
Manipulator after() { return Qt::showbase; }
}

/// `noshowbase` is now `Qt::noshowbase`
namespace qt6_noshowbase {
Manipulator before() { return QTextStreamFunctions::noshowbase; }
Manipulator after() { return Qt::noshowbase; }
}

/// `forcesign` is now `Qt::forcesign`
namespace qt6_forcesign {
Manipulator before() { return QTextStreamFunctions::forcesign; }
Manipulator after() { return Qt::forcesign; }
}

/// `noforcesign` is now `Qt::noforcesign`
namespace qt6_noforcesign {
Manipulator before() { return QTextStreamFunctions::noforcesign; }
Manipulator after() { return Qt::noforcesign; }
}

/// `forcepoint` is now `Qt::forcepoint`
namespace qt6_forcepoint {
Manipulator before() { return QTextStreamFunctions::forcepoint; }
Manipulator after() { return Qt::forcepoint; }
}

/// `noforcepoint` is now `Qt::noforcepoint`
namespace qt6_noforcepoint {
Manipulator before() { return QTextStreamFunctions::noforcepoint; }
Manipulator after() { return Qt::noforcepoint; }
}

/// `uppercasebase` is now `Qt::uppercasebase`
namespace qt6_uppercasebase {
Manipulator before() { return QTextStreamFunctions::uppercasebase; }
Manipulator after() { return Qt::uppercasebase; }
}

/// `lowercasebase` is now `Qt::lowercasebase`
namespace qt6_lowercasebase {
Manipulator before() { return QTextStreamFunctions::lowercasebase; }
Manipulator after() { return Qt::lowercasebase; }
}

/// `uppercasedigits` is now `Qt::uppercasedigits`
namespace qt6_uppercasedigits {
Manipulator before() { return QTextStreamFunctions::uppercasedigits; }
Manipulator after() { return Qt::uppercasedigits; }
}

/// `lowercasedigits` is now `Qt::lowercasedigits`
namespace qt6_lowercasedigits {
Manipulator before() { return QTextStreamFunctions::lowercasedigits; }
Manipulator after() { return Qt::lowercasedigits; }
}

/// `reset` is now `Qt::reset`
namespace qt6_reset {
Manipulator before() { return QTextStreamFunctions::reset; }
Manipulator after() { return Qt::reset; }
}

/// `ws` is now `Qt::ws`
namespace qt6_ws {
Manipulator before() { return QTextStreamFunctions::ws; }
Manipulator after() { return Qt::ws; }
}

/// `bom` is now `Qt::bom`
namespace qt6_bom {
Manipulator before() { return QTextStreamFunctions::bom; }
Manipulator after() { return Qt::bom; }
}

// ---- Algorithms

/// `qSort` is now `std::sort`
///
/// unsafe: elements that compare equal may end up in another order
namespace qt6_sort {
template <class Iterator, class... Less>
void before(Iterator first, Iterator last, Less... less) { return qSort(first, last, less...); }
template <class Iterator, class... Less>
void after(Iterator first, Iterator last, Less... less) { return std::sort(first, last, less...); }
}

/// `qSort` is now `std::sort`
///
/// unsafe: elements that compare equal may end up in another order
namespace qt6_sort_container {
template <class Container>
void before(Container& c) { return qSort(c); }
template <class Container>
void after(Container& c) { return std::sort(c.begin(), c.end()); }
}

/// `qStableSort` is now `std::stable_sort`
namespace qt6_stable_sort {
template <class Iterator, class... Less>
void before(Iterator first, Iterator last, Less... less) { return qStableSort(first, last, less...); }
template <class Iterator, class... Less>
void after(Iterator first, Iterator last, Less... less) { return std::stable_sort(first, last, less...); }
}

/// `qStableSort` is now `std::stable_sort`
namespace qt6_stable_sort_container {
template <class Container>
void before(Container& c) { return qStableSort(c); }
template <class Container>
void after(Container& c) { return std::stable_sort(c.begin(), c.end()); }
}

/// `qLowerBound` is now `std::lower_bound`
namespace qt6_lower_bound {
template <class Iterator, class T, class... Less>
Iterator before(Iterator first, Iterator last, const T& value, Less... less) {
  return qLowerBound(first, last, value, less...);
}
template <class Iterator, class T, class... Less>
Iterator after(Iterator first, Iterator last, const T& value, Less... less) {
  return std::lower_bound(first, last, value, less...);
}
}

/// `qUpperBound` is now `std::upper_bound`
namespace qt6_upper_bound {
template <class Iterator, class T, class... Less>
Iterator before(Iterator first, Iterator last, const T& value, Less... less) {
  return qUpperBound(first, last, value, less...);
}
template <class Iterator, class T, class... Less>
Iterator after(Iterator first, Iterator last, const T& value, Less... less) {
  return std::upper_bound(first, last, value, less...);
}
}

/// `qFind` is now `std::find`
namespace qt6_find {
template <class Iterator, class T>
Iterator before(Iterator first, Iterator last, const T& value) { return qFind(first, last, value); }
template <class Iterator, class T>
Iterator after(Iterator first, Iterator last, const T& value) { return std::find(first, last, value); }
}

/// `qFill` is now `std::fill`
namespace qt6_fill {
template <class Iterator, class T>
void before(Iterator first, Iterator last, const T& value) { return qFill(first, last, value); }
template <class Iterator, class T>
void after(Iterator first, Iterator last, const T& value) { return std::fill(first, last, value); }
}

/// `qCopy` is now `std::copy`
namespace qt6_copy {
template <class Iterator, class Output>
Output before(Iterator first, Iterator last, Output output) { return qCopy(first, last, output); }
template <class Iterator, class Output>
Output after(Iterator first, Iterator last, Output output) { return std::copy(first, last, output); }
}

/// `qCopyBackward` is now `std::copy_backward`
namespace qt6_copy_backward {
template <class Iterator, class Output>
Output before(Iterator first, Iterator last, Output output) { return qCopyBackward(first, last, output); }
template <class Iterator, class Output>
Output after(Iterator first, Iterator last, Output output) { return std::copy_backward(first, last, output); }
}

/// `qEqual` is now `std::equal`
namespace qt6_equal {
template <class Iterator, class Other>
bool before(Iterator first, Iterator last, Other other) { return qEqual(first, last, other); }
template <class Iterator, class Other>
bool after(Iterator first, Iterator last, Other other) { return std::equal(first, last, other); }
}

/// `qLess` is now `std::less`
namespace qt6_less {
template <class T> using before = qLess<T>;
template <class T> using after = std::less<T>;
}

/// `qGreater` is now `std::greater`
namespace qt6_greater {
template <class T> using before = qGreater<T>;
template <class T> using after = std::greater<T>;
}

/// `qrand` is now `QRandomGenerator`
///
/// unsafe: the numbers no longer follow the seed of `qsrand`
namespace qt6_random_below {
int before(int bound) { return qrand() % bound; }
int after(int bound) { return QRandomGenerator::global()->bounded(bound); }
}

/// `qrand` is now `QRandomGenerator`
///
/// unsafe: the numbers no longer follow the seed of `qsrand`
namespace qt6_random {
int before() { return qrand(); }
int after() { return QRandomGenerator::global()->bounded(RAND_MAX); }
}

/// `qsrand` is gone; the global `QRandomGenerator` seeds itself, and one of your own takes a seed
namespace qt6_seed {
void before(uint seed) { return qsrand(seed); }
}

// ---- Containers

/// `QSet::toList` is now `values`
namespace qt6_set_values {
template <class T>
QList<T> before(const QSet<T>& set) { return set.toList(); }
template <class T>
QList<T> after(const QSet<T>& set) { return set.values(); }
}

/// `QList::toSet` is gone; construct from a range
namespace qt6_to_set {
template <class T>
QSet<T> before_1(const QList<T>& from) { return from.toSet(); }
template <class T>
QSet<T> before_2(const QList<T>& from) { return QSet<T>::fromList(from); }
template <class T>
QSet<T> after(const QList<T>& from) { return QSet<T>(from.begin(), from.end()); }
}

/// `QList::fromSet` is now `QSet::values`
namespace qt6_from_set {
template <class T>
QList<T> before(const QSet<T>& set) { return QList<T>::fromSet(set); }
template <class T>
QList<T> after(const QSet<T>& set) { return set.values(); }
}

/// `QList::toStdList` is gone; construct from a range
namespace qt6_to_std_list {
template <class T>
std::list<T> before(const QList<T>& from) { return from.toStdList(); }
template <class T>
std::list<T> after(const QList<T>& from) { return std::list<T>(from.begin(), from.end()); }
}

/// `QList::fromStdList` is gone; construct from a range
namespace qt6_from_std_list {
template <class T>
QList<T> before(const std::list<T>& from) { return QList<T>::fromStdList(from); }
template <class T>
QList<T> after(const std::list<T>& from) { return QList<T>(from.begin(), from.end()); }
}

/// `QVector::toStdVector` is gone; construct from a range
namespace qt6_to_std_vector {
template <class T>
std::vector<T> before(const QVector<T>& from) { return from.toStdVector(); }
template <class T>
std::vector<T> after(const QVector<T>& from) { return std::vector<T>(from.begin(), from.end()); }
}

/// `QVector::fromStdVector` is gone; construct from a range
namespace qt6_from_std_vector {
template <class T>
QVector<T> before(const std::vector<T>& from) { return QVector<T>::fromStdVector(from); }
template <class T>
QVector<T> after(const std::vector<T>& from) { return QVector<T>(from.begin(), from.end()); }
}

/// `QList::swap` of two elements is now `swapItemsAt`
namespace qt6_swap_items_at {
template <class T>
void before(QList<T>& list, int i, int j) { return list.swap(i, j); }
template <class T>
void after(QList<T>& list, int i, int j) { return list.swapItemsAt(i, j); }
}

/// `insertMulti` and `unite` are gone; make the container a `QMultiMap` or a `QMultiHash`
namespace qt6_insert_multi {
template <class Map, class Key, class Value>
void before(Map& map, const Key& key, const Value& value) {
  static_assert(uncute::instance_of<Map, QMap, QHash>);
  return map.insertMulti(key, value);
}
template <class Map>
void before_unite(Map& map, const Map& other) {
  static_assert(uncute::instance_of<Map, QMap, QHash>);
  return map.unite(other);
}
}

/// `QLinkedList` is gone; use `std::list`
namespace qt6_linked_list {
template <class T> using before = QLinkedList<T>;
}

// ---- The rest of Qt Core

/// `qVariantFromValue` is now `QVariant::fromValue`
namespace qt6_from_value {
template <class T>
QVariant before(const T& value) { return qVariantFromValue(value); }
template <class T>
QVariant after(const T& value) { return QVariant::fromValue(value); }
}

/// `qVariantSetValue` is now `QVariant::setValue`
namespace qt6_set_value {
template <class T>
void before(QVariant& variant, const T& value) { return qVariantSetValue(variant, value); }
template <class T>
void after(QVariant& variant, const T& value) { return variant.setValue(value); }
}

/// an atomic's `load` is now `loadRelaxed`
namespace qt6_load_relaxed {
template <class Atomic>
int before(const Atomic& atomic) {
  static_assert(uncute::instance_of<Atomic, QBasicAtomicInteger, QBasicAtomicPointer>);
  return atomic.load();
}
template <class Atomic>
int after(const Atomic& atomic) { return atomic.loadRelaxed(); }
}

/// an atomic's `store` is now `storeRelaxed`
namespace qt6_store_relaxed {
template <class Atomic, class T>
void before(Atomic& atomic, T value) {
  static_assert(uncute::instance_of<Atomic, QBasicAtomicInteger, QBasicAtomicPointer>);
  return atomic.store(value);
}
template <class Atomic, class T>
void after(Atomic& atomic, T value) { return atomic.storeRelaxed(value); }
}

/// `QDateTime(QDate)` is now `QDate::startOfDay`
namespace qt6_start_of_day {
QDateTime before(const QDate& date) { return QDateTime(date); }
QDateTime after(const QDate& date) { return date.startOfDay(); }
}

/// `QDateTime::toTime_t` is now `toSecsSinceEpoch`
///
/// unsafe: the seconds are a `qint64`, and no longer wrap around
namespace qt6_to_seconds {
uint before(const QDateTime& time) { return time.toTime_t(); }
qint64 after(const QDateTime& time) { return time.toSecsSinceEpoch(); }
}

/// `QDateTime::fromTime_t` is now `fromSecsSinceEpoch`
///
/// unsafe: the seconds are a `qint64`, and no longer wrap around
namespace qt6_from_seconds {
QDateTime before(uint seconds) { return QDateTime::fromTime_t(seconds); }
QDateTime after(uint seconds) { return QDateTime::fromSecsSinceEpoch(seconds); }
}

/// `QDateTime::setTime_t` is now `setSecsSinceEpoch`
///
/// unsafe: the seconds are a `qint64`, and no longer wrap around
namespace qt6_set_seconds {
void before(QDateTime& time, uint seconds) { return time.setTime_t(seconds); }
void after(QDateTime& time, uint seconds) { return time.setSecsSinceEpoch(seconds); }
}

/// `QDateTime::utcOffset` is now `offsetFromUtc`
namespace qt6_offset_from_utc {
int before(const QDateTime& time) { return time.utcOffset(); }
int after(const QDateTime& time) { return time.offsetFromUtc(); }
}

/// `Qt::DefaultLocaleShortDate` is gone; ask the `QLocale`
namespace qt6_short_date {
QString before_date(const QDate& value) { return value.toString(Qt::DefaultLocaleShortDate); }
QString before_time(const QTime& value) { return value.toString(Qt::DefaultLocaleShortDate); }
QString before_both(const QDateTime& value) { return value.toString(Qt::DefaultLocaleShortDate); }
template <class Value>
QString after(const Value& value) { return QLocale().toString(value, QLocale::ShortFormat); }
}

/// `Qt::DefaultLocaleLongDate` is gone; ask the `QLocale`
namespace qt6_long_date {
QString before_date(const QDate& value) { return value.toString(Qt::DefaultLocaleLongDate); }
QString before_time(const QTime& value) { return value.toString(Qt::DefaultLocaleLongDate); }
QString before_both(const QDateTime& value) { return value.toString(Qt::DefaultLocaleLongDate); }
template <class Value>
QString after(const Value& value) { return QLocale().toString(value, QLocale::LongFormat); }
}

/// `Qt::SystemLocaleShortDate` is gone; ask the `QLocale`
namespace qt6_system_short_date {
QString before_date(const QDate& value) { return value.toString(Qt::SystemLocaleShortDate); }
QString before_time(const QTime& value) { return value.toString(Qt::SystemLocaleShortDate); }
QString before_both(const QDateTime& value) { return value.toString(Qt::SystemLocaleShortDate); }
template <class Value>
QString after(const Value& value) { return QLocale::system().toString(value, QLocale::ShortFormat); }
}

/// `Qt::SystemLocaleLongDate` is gone; ask the `QLocale`
namespace qt6_system_long_date {
QString before_date(const QDate& value) { return value.toString(Qt::SystemLocaleLongDate); }
QString before_time(const QTime& value) { return value.toString(Qt::SystemLocaleLongDate); }
QString before_both(const QDateTime& value) { return value.toString(Qt::SystemLocaleLongDate); }
template <class Value>
QString after(const Value& value) { return QLocale::system().toString(value, QLocale::LongFormat); }
}

/// `QTime` is no stopwatch any more; make it a `QElapsedTimer`
namespace qt6_elapsed_timer {
void before_start(QTime& time) { return time.start(); }
int before_restart(QTime& time) { return time.restart(); }
int before_elapsed(const QTime& time) { return time.elapsed(); }
}

/// `QFile::readLink` is now `symLinkTarget`
namespace qt6_file_link_target {
QString before(const QFile& file) { return file.readLink(); }
QString after(const QFile& file) { return file.symLinkTarget(); }
}

/// `QFile::readLink` is now `symLinkTarget`
namespace qt6_path_link_target {
QString before(const QString& path) { return QFile::readLink(path); }
QString after(const QString& path) { return QFile::symLinkTarget(path); }
}

/// a path is no longer assigned to a `QDir`; call `setPath`
namespace qt6_set_path {
void before(QDir& folder, const QString& path) { folder = path; }
void after(QDir& folder, const QString& path) { folder.setPath(path); }
}

/// `QStandardPaths::DataLocation` is now `QStandardPaths::AppLocalDataLocation`
namespace qt6_data_location {
QStandardPaths::StandardLocation before() { return QStandardPaths::DataLocation; }
QStandardPaths::StandardLocation after() { return QStandardPaths::AppLocalDataLocation; }
}

/// `QFileInfo::readLink` is now `symLinkTarget`
namespace qt6_link_target {
QString before(const QFileInfo& info) { return info.readLink(); }
QString after(const QFileInfo& info) { return info.symLinkTarget(); }
}

/// `QFileInfo::created` is now `birthTime`
///
/// unsafe: it is invalid where the file system keeps no such time
namespace qt6_birth_time {
QDateTime before(const QFileInfo& info) { return info.created(); }
QDateTime after(const QFileInfo& info) { return info.birthTime(); }
}

/// `QProcess::pid` is now `processId`
///
/// unsafe: on Windows, `pid` gave a pointer
namespace qt6_process_id {
qint64 before(const QProcess& process) { return process.pid(); }
qint64 after(const QProcess& process) { return process.processId(); }
}

/// `QProcess::readChannelMode` is now `processChannelMode`
namespace qt6_process_channel_mode {
QProcess::ProcessChannelMode before(const QProcess& process) { return process.readChannelMode(); }
QProcess::ProcessChannelMode after(const QProcess& process) { return process.processChannelMode(); }
}

/// `QProcess::setReadChannelMode` is now `setProcessChannelMode`
namespace qt6_set_process_channel_mode {
void before(QProcess& process, QProcess::ProcessChannelMode mode) { return process.setReadChannelMode(mode); }
void after(QProcess& process, QProcess::ProcessChannelMode mode) {
  return process.setProcessChannelMode(mode);
}
}

/// a `QProcess` no longer splits a command line; pass the program and its arguments
namespace qt6_command_line {
void before(QProcess& process, const QString& command, QIODevice::OpenMode mode) {
  return process.start(command, mode);
}
int before_execute(const QString& command) { return QProcess::execute(command); }
bool before_detached(const QString& command) { return QProcess::startDetached(command); }
}

template <class Class, class Argument>
using Signal = void (Class::*)(Argument);

/// the signal `QProcess::error(QProcess::ProcessError)` is now `errorOccurred`
namespace qt6_process_error {
Signal<QProcess, QProcess::ProcessError> before() {
  return QOverload<QProcess::ProcessError>::of(&QProcess::error);
}
Signal<QProcess, QProcess::ProcessError> before_function() {
  return qOverload<QProcess::ProcessError>(&QProcess::error);
}
Signal<QProcess, QProcess::ProcessError> before_cast() {
  return static_cast<void (QProcess::*)(QProcess::ProcessError)>(&QProcess::error);
}
Signal<QProcess, QProcess::ProcessError> after() { return &QProcess::errorOccurred; }
}

/// the signal `QSignalMapper::mapped(int)` is now `mappedInt`
namespace qt6_mapped_int {
Signal<QSignalMapper, int> before() { return QOverload<int>::of(&QSignalMapper::mapped); }
Signal<QSignalMapper, int> before_function() { return qOverload<int>(&QSignalMapper::mapped); }
Signal<QSignalMapper, int> before_cast() {
  return static_cast<void (QSignalMapper::*)(int)>(&QSignalMapper::mapped);
}
Signal<QSignalMapper, int> after() { return &QSignalMapper::mappedInt; }
}

/// the signal `QSignalMapper::mapped(QString)` is now `mappedString`
namespace qt6_mapped_string {
Signal<QSignalMapper, const QString&> before() { return QOverload<const QString&>::of(&QSignalMapper::mapped); }
Signal<QSignalMapper, const QString&> before_function() {
  return qOverload<const QString&>(&QSignalMapper::mapped);
}
Signal<QSignalMapper, const QString&> before_cast() {
  return static_cast<void (QSignalMapper::*)(const QString&)>(&QSignalMapper::mapped);
}
Signal<QSignalMapper, const QString&> after() { return &QSignalMapper::mappedString; }
}

/// `QLineF::intersect` is now `intersects`
namespace qt6_intersects {
QLineF::IntersectType before(const QLineF& line, const QLineF& other, QPointF* point) {
  return line.intersect(other, point);
}
QLineF::IntersectType after(const QLineF& line, const QLineF& other, QPointF* point) {
  return line.intersects(other, point);
}
}

/// `QModelIndex::child` is now the model's `index`
///
/// unsafe: an invalid index has no model
namespace qt6_child_index {
QModelIndex before(const QModelIndex& parent, int row, int column) { return parent.child(row, column); }
QModelIndex after(const QModelIndex& parent, int row, int column) {
  return parent.model()->index(row, column, parent);
}
}

/// `QSortFilterProxyModel::clear` is now `invalidate`
namespace qt6_invalidate {
void before(QSortFilterProxyModel& model) { return model.clear(); }
void after(QSortFilterProxyModel& model) { return model.invalidate(); }
}

/// `Qt::ItemIsTristate` is now `Qt::ItemIsAutoTristate`
namespace qt6_auto_tristate {
Qt::ItemFlag before() { return Qt::ItemIsTristate; }
Qt::ItemFlag after() { return Qt::ItemIsAutoTristate; }
}

/// `Qt::ImMicroFocus` is now `Qt::ImCursorRectangle`
namespace qt6_cursor_rectangle {
Qt::InputMethodQuery before() { return Qt::ImMicroFocus; }
Qt::InputMethodQuery after() { return Qt::ImCursorRectangle; }
}

/// `Qt::MatchRegExp` is now `Qt::MatchRegularExpression`
///
/// unsafe: the pattern has another syntax, and need not match the whole text
namespace qt6_match_regular_expression {
Qt::MatchFlag before() { return Qt::MatchRegExp; }
Qt::MatchFlag after() { return Qt::MatchRegularExpression; }
}

// ---- Qt GUI

#if defined(QT_GUI_LIB) || __has_include(<QColor>)
#include <QColor>
#include <QDrag>
#include <QFontMetrics>
#include <QImage>
#include <QPainter>
#include <QPalette>
#include <QPixmapCache>
#include <QTextOption>
#include <QTransform>
#include <QWheelEvent>

/// `QFontMetrics::width` is now `horizontalAdvance`
namespace qt6_horizontal_advance {
template <class Text>
int before(const QFontMetrics& metrics, const Text& text) { return metrics.width(text); }
template <class Text>
qreal before_real(const QFontMetricsF& metrics, const Text& text) { return metrics.width(text); }
template <class Metrics, class Text>
qreal after(const Metrics& metrics, const Text& text) { return metrics.horizontalAdvance(text); }
}

/// `QTextOption::setTabStop` is now `setTabStopDistance`
namespace qt6_set_tab_stop {
void before(QTextOption& option, qreal distance) { return option.setTabStop(distance); }
void after(QTextOption& option, qreal distance) { return option.setTabStopDistance(distance); }
}

/// `QPixmapCache::find` now takes a pointer
namespace qt6_find_pixmap {
bool before(const QString& key, QPixmap& pixmap) { return QPixmapCache::find(key, pixmap); }
bool after(const QString& key, QPixmap& pixmap) { return QPixmapCache::find(key, &pixmap); }
}

/// `QColor::light` is now `lighter`
namespace qt6_lighter {
QColor before(const QColor& color, int factor) { return color.light(factor); }
QColor after(const QColor& color, int factor) { return color.lighter(factor); }
}

/// `QColor::dark` is now `darker`
namespace qt6_darker {
QColor before(const QColor& color, int factor) { return color.dark(factor); }
QColor after(const QColor& color, int factor) { return color.darker(factor); }
}

/// `QPalette::background` is now `window`
namespace qt6_window_brush {
const QBrush& before(const QPalette& palette) { return palette.background(); }
const QBrush& after(const QPalette& palette) { return palette.window(); }
}

/// `QPalette::foreground` is now `windowText`
namespace qt6_window_text_brush {
const QBrush& before(const QPalette& palette) { return palette.foreground(); }
const QBrush& after(const QPalette& palette) { return palette.windowText(); }
}

/// `QPalette::Background` is now `Window`
namespace qt6_window_role {
QPalette::ColorRole before() { return QPalette::Background; }
QPalette::ColorRole after() { return QPalette::Window; }
}

/// `QPalette::Foreground` is now `WindowText`
namespace qt6_window_text_role {
QPalette::ColorRole before() { return QPalette::Foreground; }
QPalette::ColorRole after() { return QPalette::WindowText; }
}

/// `Qt::MidButton` is now `Qt::MiddleButton`
namespace qt6_middle_button {
Qt::MouseButton before() { return Qt::MidButton; }
Qt::MouseButton after() { return Qt::MiddleButton; }
}

/// `Qt::BackgroundColorRole` is now `Qt::BackgroundRole`
namespace qt6_background_role {
Qt::ItemDataRole before() { return Qt::BackgroundColorRole; }
Qt::ItemDataRole after() { return Qt::BackgroundRole; }
}

/// `Qt::TextColorRole` is now `Qt::ForegroundRole`
namespace qt6_foreground_role {
Qt::ItemDataRole before() { return Qt::TextColorRole; }
Qt::ItemDataRole after() { return Qt::ForegroundRole; }
}

/// `QPainter::HighQualityAntialiasing` is now `Antialiasing`
///
/// unsafe: the raster engine ignored the old hint
namespace qt6_antialiasing {
QPainter::RenderHint before() { return QPainter::HighQualityAntialiasing; }
QPainter::RenderHint after() { return QPainter::Antialiasing; }
}

/// `QImage::byteCount` is now `sizeInBytes`
namespace qt6_size_in_bytes {
int before(const QImage& image) { return image.byteCount(); }
qsizetype after(const QImage& image) { return image.sizeInBytes(); }
}

/// `QPainter::drawRoundRect` is now `drawRoundedRect`
namespace qt6_rounded_rect {
void before(QPainter& painter, const QRectF& rectangle, int x, int y) {
  return painter.drawRoundRect(rectangle, x, y);
}
void before_whole(QPainter& painter, const QRect& rectangle, int x, int y) {
  return painter.drawRoundRect(rectangle, x, y);
}
template <class Rectangle>
void after(QPainter& painter, const Rectangle& rectangle, int x, int y) {
  return painter.drawRoundedRect(rectangle, x, y, Qt::RelativeSize);
}
}

/// `QMatrix` is now `QTransform`
///
/// unsafe: it is another type, which has nine elements
namespace qt6_matrix {
using before = QMatrix;
using after = QTransform;
}

/// a painter's matrix is now its `worldTransform`
///
/// unsafe: it goes with the change of the type
namespace qt6_matrix_of_painter {
const QMatrix& before(const QPainter& painter) { return painter.matrix(); }
const QMatrix& before_world(const QPainter& painter) { return painter.worldMatrix(); }
const QTransform& after(const QPainter& painter) { return painter.worldTransform(); }
}

/// a painter's matrix is now set with `setWorldTransform`
///
/// unsafe: it goes with the change of the type
namespace qt6_matrix_to_painter {
void before(QPainter& painter, const QMatrix& matrix, bool combine) { return painter.setMatrix(matrix, combine); }
void before_world(QPainter& painter, const QMatrix& matrix, bool combine) {
  return painter.setWorldMatrix(matrix, combine);
}
void after(QPainter& painter, const QTransform& matrix, bool combine) {
  return painter.setWorldTransform(matrix, combine);
}
}

/// `QPainter::resetMatrix` is now `resetTransform`
namespace qt6_reset_transform {
void before(QPainter& painter) { return painter.resetMatrix(); }
void after(QPainter& painter) { return painter.resetTransform(); }
}

/// `QPainter::setMatrixEnabled` is now `setWorldMatrixEnabled`
namespace qt6_set_world_matrix_enabled {
void before(QPainter& painter, bool enabled) { return painter.setMatrixEnabled(enabled); }
void after(QPainter& painter, bool enabled) { return painter.setWorldMatrixEnabled(enabled); }
}

/// `QPainter::matrixEnabled` is now `worldMatrixEnabled`
namespace qt6_world_matrix_enabled {
bool before(const QPainter& painter) { return painter.matrixEnabled(); }
bool after(const QPainter& painter) { return painter.worldMatrixEnabled(); }
}

/// `QDrag::start` is now `exec`
///
/// unsafe: `start` always allowed copying too
namespace qt6_drag_exec {
Qt::DropAction before(QDrag& drag, Qt::DropActions actions) { return drag.start(actions); }
Qt::DropAction after(QDrag& drag, Qt::DropActions actions) { return drag.exec(actions); }
}

/// `QWheelEvent::delta` is now `angleDelta`
///
/// unsafe: `delta` also gave a horizontal turn
namespace qt6_wheel_delta {
int before(const QWheelEvent& event) { return event.delta(); }
int after(const QWheelEvent& event) { return event.angleDelta().y(); }
}

/// `QWheelEvent::orientation` is gone; `angleDelta` has both directions
namespace qt6_wheel_orientation {
Qt::Orientation before(const QWheelEvent& event) { return event.orientation(); }
}

/// `QWheelEvent::pos` is now `position`
namespace qt6_wheel_position {
QPoint before(const QWheelEvent& event) { return event.pos(); }
QPoint after(const QWheelEvent& event) { return event.position().toPoint(); }
}

/// `QWheelEvent::globalPos` is now `globalPosition`
namespace qt6_wheel_global_position {
QPoint before(const QWheelEvent& event) { return event.globalPos(); }
QPoint after(const QWheelEvent& event) { return event.globalPosition().toPoint(); }
}

/// `QWheelEvent::posF` is now `position`
namespace qt6_wheel_real_position {
QPointF before(const QWheelEvent& event) { return event.posF(); }
QPointF after(const QWheelEvent& event) { return event.position(); }
}

/// `QWheelEvent::x` is now `position`
namespace qt6_wheel_x {
int before(const QWheelEvent& event) { return event.x(); }
int after(const QWheelEvent& event) { return static_cast<int>(event.position().x()); }
}

/// `QWheelEvent::y` is now `position`
namespace qt6_wheel_y {
int before(const QWheelEvent& event) { return event.y(); }
int after(const QWheelEvent& event) { return static_cast<int>(event.position().y()); }
}
#endif

// ---- Qt Widgets

#if defined(QT_WIDGETS_LIB) || __has_include(<QWidget>)
#include <QGuiApplication>
#include <QApplication>
#include <QButtonGroup>
#include <QComboBox>
#include <QDesktopWidget>
#include <QFileDialog>
#include <QGraphicsView>
#include <QLabel>
#include <QLayout>
#include <QListWidgetItem>
#include <QPlainTextEdit>
#include <QScreen>
#include <QStyleOption>
#include <QTableWidgetItem>
#include <QTextEdit>
#include <QTreeWidgetItem>

/// `QLayout::setMargin` is now `setContentsMargins`
namespace qt6_contents_margins {
void before(QLayout& layout, int margin) { return layout.setMargin(margin); }
void after(QLayout& layout, int margin) { return layout.setContentsMargins(margin, margin, margin, margin); }
}

/// `setTabStopWidth` is now `setTabStopDistance`
namespace qt6_tab_stop_distance {
void before(QTextEdit& edit, int width) { return edit.setTabStopWidth(width); }
void before_plain(QPlainTextEdit& edit, int width) { return edit.setTabStopWidth(width); }
template <class Edit>
void after(Edit& edit, int width) { return edit.setTabStopDistance(width); }
}

/// an item's `setTextColor` is now `setForeground`
///
/// unsafe: the item then holds a `QBrush`, and no `QColor`
namespace qt6_item_foreground {
void before_list(QListWidgetItem& item, const QColor& color) { return item.setTextColor(color); }
void before_table(QTableWidgetItem& item, const QColor& color) { return item.setTextColor(color); }
template <class Item>
void after(Item& item, const QColor& color) { return item.setForeground(color); }
}

/// `QTreeWidgetItem::setTextColor` is now `setForeground`
///
/// unsafe: the item then holds a `QBrush`, and no `QColor`
namespace qt6_tree_item_foreground {
void before(QTreeWidgetItem& item, int column, const QColor& color) {
  return item.setTextColor(column, color);
}
void after(QTreeWidgetItem& item, int column, const QColor& color) {
  return item.setForeground(column, color);
}
}

/// an item's `setBackgroundColor` is now `setBackground`
///
/// unsafe: the item then holds a `QBrush`, and no `QColor`
namespace qt6_item_background {
void before_list(QListWidgetItem& item, const QColor& color) { return item.setBackgroundColor(color); }
void before_table(QTableWidgetItem& item, const QColor& color) { return item.setBackgroundColor(color); }
template <class Item>
void after(Item& item, const QColor& color) { return item.setBackground(color); }
}

/// `QTreeWidgetItem::setBackgroundColor` is now `setBackground`
///
/// unsafe: the item then holds a `QBrush`, and no `QColor`
namespace qt6_tree_item_background {
void before(QTreeWidgetItem& item, int column, const QColor& color) {
  return item.setBackgroundColor(column, color);
}
void after(QTreeWidgetItem& item, int column, const QColor& color) {
  return item.setBackground(column, color);
}
}

/// a view's `setItemSelected` is now the item's `setSelected`
///
/// unsafe: the item must not be null, and must be in this view
namespace qt6_set_item_selected {
void before_list(QListWidget& view, QListWidgetItem* item, bool on) { return view.setItemSelected(item, on); }
void before_table(QTableWidget& view, QTableWidgetItem* item, bool on) { return view.setItemSelected(item, on); }
void before_tree(QTreeWidget& view, QTreeWidgetItem* item, bool on) { return view.setItemSelected(item, on); }
template <class Item>
void after(Item* item, bool on) { return item->setSelected(on); }
}

/// a view's `isItemSelected` is now the item's `isSelected`
///
/// unsafe: the item must not be null, and must be in this view
namespace qt6_is_item_selected {
bool before_list(QListWidget& view, QListWidgetItem* item) { return view.isItemSelected(item); }
bool before_table(QTableWidget& view, QTableWidgetItem* item) { return view.isItemSelected(item); }
bool before_tree(QTreeWidget& view, QTreeWidgetItem* item) { return view.isItemSelected(item); }
template <class Item>
bool after(Item* item) { return item->isSelected(); }
}

/// a view's `setItemHidden` is now the item's `setHidden`
///
/// unsafe: the item must not be null, and must be in this view
namespace qt6_set_item_hidden {
void before_list(QListWidget& view, QListWidgetItem* item, bool on) { return view.setItemHidden(item, on); }
void before_tree(QTreeWidget& view, QTreeWidgetItem* item, bool on) { return view.setItemHidden(item, on); }
template <class Item>
void after(Item* item, bool on) { return item->setHidden(on); }
}

/// a view's `setItemExpanded` is now the item's `setExpanded`
///
/// unsafe: the item must not be null, and must be in this view
namespace qt6_set_item_expanded {
void before_tree(QTreeWidget& view, QTreeWidgetItem* item, bool on) { return view.setItemExpanded(item, on); }
template <class Item>
void after(Item* item, bool on) { return item->setExpanded(on); }
}

/// `QStyleOptionViewItem` has no numbered versions any more
namespace qt6_view_item_option {
using before_2 = QStyleOptionViewItemV2;
using before_3 = QStyleOptionViewItemV3;
using before_4 = QStyleOptionViewItemV4;
using after = QStyleOptionViewItem;
}

/// `QStyleOptionFrame` has no numbered versions any more
namespace qt6_frame_option {
using before_2 = QStyleOptionFrameV2;
using before_3 = QStyleOptionFrameV3;
using after = QStyleOptionFrame;
}

/// `QStyleOptionTab` has no numbered versions any more
namespace qt6_tab_option {
using before_2 = QStyleOptionTabV2;
using before_3 = QStyleOptionTabV3;
using after = QStyleOptionTab;
}

/// `QStyleOptionProgressBar` has no numbered versions any more
namespace qt6_progress_bar_option {
using before_2 = QStyleOptionProgressBarV2;
using after = QStyleOptionProgressBar;
}

/// `QStyleOption::init` is now `initFrom`
namespace qt6_init_from {
void before(QStyleOption& option, const QWidget* widget) { return option.init(widget); }
void after(QStyleOption& option, const QWidget* widget) { return option.initFrom(widget); }
}

/// `QGraphicsView::resetMatrix` is now `resetTransform`
namespace qt6_reset_view_transform {
void before(QGraphicsView& view) { return view.resetMatrix(); }
void after(QGraphicsView& view) { return view.resetTransform(); }
}

/// a view's `matrix` is now its `transform`
///
/// unsafe: it goes with the change of the type
namespace qt6_matrix_of_view {
QMatrix before(const QGraphicsView& view) { return view.matrix(); }
QTransform after(const QGraphicsView& view) { return view.transform(); }
}

/// a view's `setMatrix` is now `setTransform`
///
/// unsafe: it goes with the change of the type
namespace qt6_matrix_to_view {
void before(QGraphicsView& view, const QMatrix& matrix, bool combine) { return view.setMatrix(matrix, combine); }
void after(QGraphicsView& view, const QTransform& matrix, bool combine) {
  return view.setTransform(matrix, combine);
}
}

/// `QLabel::pixmap` now returns a value
namespace qt6_label_pixmap {
QPixmap before(const QLabel& label) { return *label.pixmap(); }
QPixmap after(const QLabel& label) { return label.pixmap(Qt::ReturnByValue); }
}

/// the signal `QButtonGroup::buttonClicked(int)` is now `idClicked`
namespace qt6_id_clicked {
Signal<QButtonGroup, int> before() { return QOverload<int>::of(&QButtonGroup::buttonClicked); }
Signal<QButtonGroup, int> before_function() { return qOverload<int>(&QButtonGroup::buttonClicked); }
Signal<QButtonGroup, int> before_cast() {
  return static_cast<void (QButtonGroup::*)(int)>(&QButtonGroup::buttonClicked);
}
Signal<QButtonGroup, int> after() { return &QButtonGroup::idClicked; }
}

/// the signal `QComboBox::activated(QString)` is now `textActivated`
namespace qt6_text_activated {
Signal<QComboBox, const QString&> before() { return QOverload<const QString&>::of(&QComboBox::activated); }
Signal<QComboBox, const QString&> before_function() { return qOverload<const QString&>(&QComboBox::activated); }
Signal<QComboBox, const QString&> before_cast() {
  return static_cast<void (QComboBox::*)(const QString&)>(&QComboBox::activated);
}
Signal<QComboBox, const QString&> after() { return &QComboBox::textActivated; }
}

/// `QFileDialog::setResolveSymlinks` is now an option
namespace qt6_resolve_symlinks {
void before(QFileDialog& dialog, bool resolve) { return dialog.setResolveSymlinks(resolve); }
void after(QFileDialog& dialog, bool resolve) {
  return dialog.setOption(QFileDialog::DontResolveSymlinks, !resolve);
}
}

/// `QFileDialog::setConfirmOverwrite` is now an option
namespace qt6_confirm_overwrite {
void before(QFileDialog& dialog, bool confirm) { return dialog.setConfirmOverwrite(confirm); }
void after(QFileDialog& dialog, bool confirm) {
  return dialog.setOption(QFileDialog::DontConfirmOverwrite, !confirm);
}
}

/// `QDesktopWidget` is gone; ask the `QScreen`
namespace qt6_screen_geometry {
QRect before() { return QApplication::desktop()->screenGeometry(); }
QRect after() { return QGuiApplication::primaryScreen()->geometry(); }
}

/// `QDesktopWidget` is gone; ask the `QScreen`
namespace qt6_available_geometry {
QRect before() { return QApplication::desktop()->availableGeometry(); }
QRect after() { return QGuiApplication::primaryScreen()->availableGeometry(); }
}

/// `QApplication::desktop` is gone; ask a `QScreen`
namespace qt6_desktop {
QDesktopWidget* before() { return QApplication::desktop(); }
}
#endif

// ---- Qt Network

#if defined(QT_NETWORK_LIB) || __has_include(<QNetworkReply>)
#include <QAbstractSocket>
#include <QNetworkReply>

/// the signal `QAbstractSocket::error(QAbstractSocket::SocketError)` is now `errorOccurred`
namespace qt6_socket_error {
Signal<QAbstractSocket, QAbstractSocket::SocketError> before() {
  return QOverload<QAbstractSocket::SocketError>::of(&QAbstractSocket::error);
}
Signal<QAbstractSocket, QAbstractSocket::SocketError> before_function() {
  return qOverload<QAbstractSocket::SocketError>(&QAbstractSocket::error);
}
Signal<QAbstractSocket, QAbstractSocket::SocketError> before_cast() {
  return static_cast<void (QAbstractSocket::*)(QAbstractSocket::SocketError)>(&QAbstractSocket::error);
}
Signal<QAbstractSocket, QAbstractSocket::SocketError> after() { return &QAbstractSocket::errorOccurred; }
}

/// the signal `QNetworkReply::error(QNetworkReply::NetworkError)` is now `errorOccurred`
namespace qt6_reply_error {
Signal<QNetworkReply, QNetworkReply::NetworkError> before() {
  return QOverload<QNetworkReply::NetworkError>::of(&QNetworkReply::error);
}
Signal<QNetworkReply, QNetworkReply::NetworkError> before_function() {
  return qOverload<QNetworkReply::NetworkError>(&QNetworkReply::error);
}
Signal<QNetworkReply, QNetworkReply::NetworkError> before_cast() {
  return static_cast<void (QNetworkReply::*)(QNetworkReply::NetworkError)>(&QNetworkReply::error);
}
Signal<QNetworkReply, QNetworkReply::NetworkError> after() { return &QNetworkReply::errorOccurred; }
}
#endif
