package tables

import (
	"errors"
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"
	kinds "gopkg.in/src-d/go-errors.v1"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// A code is one of MySQL's error numbers, with its SQLSTATE.
type code struct {
	number int
	state  string
}

var (
	erDatabaseDenied  = code{1044, "42000"}
	erWrongDatabase   = code{1102, "42000"}
	erTableDenied     = code{1142, "42000"}
	erPacketTooLarge  = code{1301, "HY000"}
	erWrongArguments  = code{1210, "HY000"}
	erNotSupported    = code{1235, "42000"}
	erWrongFieldCount = code{1261, "01000"}
	erNotUpdatable    = code{1288, "HY000"}
	erOptionPrevents  = code{1290, "HY000"}
	erInTransaction   = code{1568, "25001"}
	erDuplicate       = code{1062, "23000"}
)

// MySQL's numbers for the warnings that are nearest to ours.
const (
	warnDuplicateIndex = 1831
	warnFieldsLeft     = 1262
	warnRounded        = 1265
	warnHistoryCovered = 1265
	warnBoundsMoved    = 1292
)

// codes maps kinds of error to MySQL's. The first that fits counts.
var codes = []struct {
	kind error
	code
}{
	{kernel.ErrDeadlock, code{1213, "40001"}},
	{kernel.ErrLockTimeout, code{1205, "HY000"}},
	{kernel.ErrDuplicate, erDuplicate},
	{kernel.ErrMissingNode, code{1452, "23000"}},
	{kernel.ErrInUse, code{1451, "23000"}},
	{kernel.ErrNotNull, code{1048, "23000"}},
	{kernel.ErrExists, code{1050, "42S01"}},
	{kernel.ErrNotFound, erWrongArguments},
	{kernel.ErrSchema, code{1005, "HY000"}},
	{kernel.ErrReadOnly, code{1792, "25006"}},
	{kernel.ErrTooLarge, code{1197, "HY000"}},
	{kernel.ErrDisk, code{1030, "HY000"}},
	{kernel.ErrClosed, code{1053, "08S01"}},
	{tis.ErrTime, code{1292, "22007"}},
	{tis.ErrValue, code{1366, "HY000"}},
	{tis.ErrRange, code{1264, "22003"}},
	{tis.ErrTooLong, code{1406, "22001"}},
	{tis.ErrArgument, erWrongArguments},
}

// SQLError gives an error of package tis or kernel the number and SQLSTATE that
// MySQL has for it. Any other error is returned as it is.
func SQLError(err error) error {
	if err == nil {
		return nil
	}
	cause := sql.UnwrapError(err)
	// The editors wrap some errors in kinds that the engine acts on.
	if wrapper, ok := cause.(interface{ Cause() error }); ok && wrapper.Cause() != nil {
		cause = wrapper.Cause()
	}
	if _, duplicate := cause.(sql.UniqueKeyError); duplicate {
		return refuse(erDuplicate, "%s", cause)
	}
	if known, ok := cause.(*mysql.SQLError); ok {
		return known
	}
	for _, c := range codes {
		if errors.Is(cause, c.kind) {
			return refuse(c.code, "%s", cause)
		}
	}
	return err
}

func refuse(c code, format string, args ...any) error {
	return mysql.NewSQLError(c.number, c.state, format, args...)
}

func unsupported(format string, args ...any) error {
	return refuse(erNotSupported, "petg-sql does not support %s", fmt.Sprintf(format, args...))
}

// explain says where an error happened, and keeps its number.
func explain(err error, place string) error {
	if err == nil {
		return nil
	}
	if own, ok := SQLError(err).(*mysql.SQLError); ok {
		return refuse(code{own.Num, own.State}, "%s: %s", place, own.Message)
	}
	return errAt.Wrap(sql.UnwrapError(err), place)
}

// errAt leaves the kind of one of the engine's errors to be found.
var errAt = kinds.NewKind("%s")
