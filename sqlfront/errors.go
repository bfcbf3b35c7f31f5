package sqlfront

import (
	"cmp"
	"errors"
	"regexp"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/mysql"
	kinds "gopkg.in/src-d/go-errors.v1"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tables"
)

var (
	errShutdown         = wire.Errorf(1053, "08S01", "the server is shutting down")
	errInterrupted      = wire.Errorf(1317, "70100", "Query execution was interrupted")
	errConnectionKilled = wire.Errorf(1927, "70100", "Connection was killed")
	errTimeLimit        = wire.Errorf(3024, "HY000", "Query execution was interrupted, maximum statement execution time exceeded; raise max_execution_time")
	errTooDeep          = wire.Errorf(1436, "HY000", "views, triggers or procedures nest too deeply; do they refer to each other?")
)

const (
	unknownNumber = 1105
	unknownState  = "HY000"
)

// numbers holds MySQL's numbers for the errors that the engine gives none.
var numbers = map[uint16][]kinds.Matcher{
	1044: {sql.ErrDatabaseAccessDeniedForUser},
	1046: {sql.ErrNoDatabaseSelected},
	1050: {sql.ErrTableAlreadyExists, sql.ErrExistingView},
	1051: {sql.ErrViewDoesNotExist, sql.ErrUnknownTable},
	1052: {sql.ErrAmbiguousColumnName, sql.ErrAmbiguousColumnOrAliasName, sql.ErrAmbiguousColumnInOrderBy},
	1054: {sql.ErrColumnNotFound, sql.ErrTableColumnNotFound, sql.ErrMisusedAlias},
	1060: {sql.ErrColumnExists, sql.ErrDuplicateColumn},
	1061: {sql.ErrDuplicateKey},
	1064: {sql.ErrSyntaxError, sql.ErrInvalidSyntax},
	1066: {sql.ErrDuplicateAliasOrTable},
	1067: {sql.ErrInvalidColumnDefaultValue, sql.ErrIncompatibleDefaultType},
	1086: {sql.ErrFileExists},
	1116: {sql.ErrUnsupportedJoinFactorCount},
	1136: {sql.ErrColValCountMismatch, sql.ErrInsertIntoMismatchValueCount},
	1141: {sql.ErrRevokeUserDoesNotExist, sql.ErrShowGrantsUserDoesNotExist},
	1142: {sql.ErrTableAccessDeniedForUser, sql.ErrPrivilegeCheckFailed},
	1144: {sql.ErrGrantRevokeIllegalPrivilege, sql.ErrGrantRevokeIllegalPrivilegeWithMessage},
	1172: {sql.ErrMoreThanOneRow},
	1193: {sql.ErrUnknownSystemVariable},
	1210: {sql.ErrInvalidArgument, sql.ErrInvalidArgumentType, sql.ErrInvalidArgumentDetails},
	1222: {sql.ErrColumnNumberDoesNotMatch},
	1228: {sql.ErrSystemVariableSessionOnly},
	1229: {sql.ErrSystemVariableGlobalOnly},
	1231: {sql.ErrInvalidSystemVariableValue},
	1235: {sql.ErrUnsupportedFeature, sql.ErrUnsupportedSyntax},
	1238: {sql.ErrSystemVariableReadOnly},
	1243: {sql.ErrUnknownPreparedStatement},
	1264: {sql.ErrValueOutOfRange, types.ErrConvertToDecimalLimit},
	1265: {types.ErrDataTruncatedForColumn, types.ErrDataTruncatedForColumnAtRow, types.ErrConvertingToEnum},
	1292: {types.ErrConvertingToTime, types.ErrConvertingToTimeOutOfRange, types.ErrConvertingToTimeType, sql.ErrTruncatedIncorrect},
	1295: {sql.ErrUnsupportedPreparedStatement},
	1298: {sql.ErrInvalidTimeZone},
	1304: {sql.ErrStoredProcedureAlreadyExists},
	1305: {sql.ErrFunctionNotFound, sql.ErrTableFunctionNotFound, sql.ErrStoredProcedureDoesNotExist, sql.ErrSavepointDoesNotExist},
	1318: {sql.ErrCallIncorrectParameterCount},
	1356: {sql.ErrInvalidRefInView},
	1360: {sql.ErrTriggerDoesNotExist},
	1364: {sql.ErrInsertIntoNonNullableDefaultNullColumn},
	1366: {types.ErrConvertingToDecimal, types.ErrBadCharsetString},
	1396: {sql.ErrUserCreationFailure, sql.ErrUserAlterFailure, sql.ErrUserDeletionFailure},
	1406: {types.ErrLengthBeyondLimit},
	1410: {sql.ErrGrantUserDoesNotExist},
	1582: {sql.ErrInvalidArgumentNumber},
	1701: {sql.ErrTruncateReferencedFromForeignKey},
	1828: {sql.ErrForeignKeyDropColumn},
	3730: {sql.ErrForeignKeyDropTable},
	3819: {sql.ErrCheckConstraintViolated},
}

// states holds the SQLSTATE of each number for which MySQL's is not HY000.
var states = byNumber(map[string][]uint16{
	"21000": {1222, 1241, 1242},
	"21S01": {1136},
	"22001": {1406},
	"22003": {1264, 1690},
	"22007": {1292},
	"22032": {3140, 3141},
	"23000": {1048, 1052, 1062, 1451, 1452},
	"25006": {1792},
	"28000": {1045},
	"01000": {1265},
	"3D000": {1046},
	"40001": {1213},
	"42000": {1044, 1049, 1055, 1061, 1064, 1066, 1067, 1068, 1072, 1075, 1091, 1110, 1140, 1141, 1142, 1144, 1172, 1227, 1231, 1235, 1304, 1305, 1318, 1410, 1582, 1701},
	"42S01": {1050},
	"42S02": {1051, 1146},
	"42S21": {1060},
	"42S22": {1054},
})

func byNumber(byState map[string][]uint16) map[uint16]string {
	states := map[uint16]string{}
	for state, numbers := range byState {
		for _, number := range numbers {
			states[number] = state
		}
	}
	return states
}

var aboutTime = regexp.MustCompile(`is not a valid value for '(date|timestamp)[^']*'$`)

// mysqlError gives any error the number and SQLSTATE that MySQL would.
func mysqlError(err error) *wire.Error {
	err = sql.UnwrapError(err)
	if own, ok := errors.AsType[*wire.Error](err); ok {
		return own
	}
	known, ok := errors.AsType[*mysql.SQLError](tables.SQLError(err))
	if !ok {
		known = sql.CastSQLError(err)
	}
	number, state := uint16(known.Num), known.State
	if number == unknownNumber {
		number = numberOf(err)
	}
	if number == mysql.ERTruncatedWrongValueForField && aboutTime.MatchString(known.Message) {
		number = mysql.ERTruncatedWrongValue
	}
	if len(state) != len(unknownState) || state == unknownState {
		state = cmp.Or(states[number], unknownState)
	}
	return &wire.Error{Number: number, State: state, Message: known.Message}
}

func numberOf(err error) uint16 {
	for number, family := range numbers {
		if kinds.Any(err, family...) {
			return number
		}
	}
	return unknownNumber
}

// isDeadlock reports whether err has rolled the whole transaction back.
func isDeadlock(err error) bool { return mysqlError(err).Number == mysql.ERLockDeadlock }
