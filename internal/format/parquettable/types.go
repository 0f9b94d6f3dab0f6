package parquettable

import (
	"encoding/binary"
	"math"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/decimal"
	"github.com/apache/arrow-go/v18/arrow/decimal256"
	"github.com/apache/arrow-go/v18/arrow/float16"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

// width returns the bytes in each value, or 0 for booleans and byte arrays.
func (l leaf) width() int {
	switch l.Type.V {
	case format.Boolean, format.ByteArray:
		return 0
	case format.Int32, format.Float:
		return 4
	case format.Int64, format.Double:
		return 8
	case format.Int96:
		return 12
	case format.FixedLenByteArray:
		if l.TypeLength.V > 0 {
			return int(l.TypeLength.V)
		}
	}
	panic(damaged("column %.60q has no valid type", l.name))
}

// logical returns the leaf's annotation, from the older field if need be.
func (l leaf) logical() format.LogicalTypeValue {
	if l.LogicalType.Value != nil || !l.ConvertedType.Valid {
		return l.LogicalType.Value
	}
	millis, micros := format.TimeUnit{Value: &format.MilliSeconds{}}, format.TimeUnit{Value: &format.MicroSeconds{}}
	switch l.ConvertedType.V {
	case deprecated.UTF8, deprecated.Enum, deprecated.Json:
		return &format.StringType{}
	case deprecated.Decimal:
		return &format.DecimalType{Scale: l.Scale.V}
	case deprecated.Date:
		return &format.DateType{}
	case deprecated.TimeMillis:
		return &format.TimeType{Unit: millis}
	case deprecated.TimeMicros:
		return &format.TimeType{Unit: micros}
	case deprecated.TimestampMillis:
		return &format.TimestampType{Unit: millis}
	case deprecated.TimestampMicros:
		return &format.TimestampType{Unit: micros}
	case deprecated.Uint32, deprecated.Uint64:
		return &format.IntType{}
	}
	return nil
}

func timeUnit(u format.TimeUnit) arrow.TimeUnit {
	switch u.Value.(type) {
	case *format.MilliSeconds:
		return arrow.Millisecond
	case *format.MicroSeconds:
		return arrow.Microsecond
	}
	return arrow.Nanosecond
}

// arrowType returns a type that holds the leaf's values. An annotation that
// does not suit the stored type is ignored, as the format asks.
func (l leaf) arrowType() arrow.DataType {
	if _, ok := l.logical().(*format.NullType); ok {
		return arrow.Null
	}
	switch width := l.width(); l.Type.V {
	case format.Boolean:
		return arrow.FixedWidthTypes.Boolean
	case format.Float:
		return arrow.PrimitiveTypes.Float32
	case format.Double:
		return arrow.PrimitiveTypes.Float64
	case format.Int96:
		return &arrow.TimestampType{Unit: arrow.Microsecond}
	case format.Int32, format.Int64:
		return l.integerType()
	default:
		return l.bytesType(width)
	}
}

func (l leaf) integerType() arrow.DataType {
	switch t := l.logical().(type) {
	case *format.IntType:
		if !t.IsSigned {
			return arrow.PrimitiveTypes.Uint64
		}
	case *format.DecimalType:
		return &arrow.Decimal64Type{Precision: 18, Scale: t.Scale}
	case *format.DateType:
		return arrow.FixedWidthTypes.Date32
	case *format.TimestampType:
		return &arrow.TimestampType{Unit: timeUnit(t.Unit)}
	case *format.TimeType:
		if unit := timeUnit(t.Unit); unit != arrow.Millisecond {
			return &arrow.Time64Type{Unit: unit}
		}
		return arrow.FixedWidthTypes.Time32ms
	}
	return arrow.PrimitiveTypes.Int64
}

func (l leaf) bytesType(width int) arrow.DataType {
	switch t := l.logical().(type) {
	case *format.StringType, *format.EnumType, *format.JsonType:
		return arrow.BinaryTypes.LargeString
	case *format.DecimalType:
		return &arrow.Decimal256Type{Precision: 76, Scale: t.Scale}
	case *format.Float16Type:
		if width == 2 {
			return arrow.FixedWidthTypes.Float16
		}
	}
	if width == 16 { // as a UUID is
		return &arrow.FixedSizeBinaryType{ByteWidth: width}
	}
	return arrow.BinaryTypes.LargeBinary
}

// appender returns the function that adds a PLAIN value to a builder of the
// leaf's arrowType.
func (l leaf) appender(builder array.Builder) func([]byte) {
	switch b := builder.(type) {
	case *array.NullBuilder:
		return func([]byte) { b.AppendNull() }
	case *array.BooleanBuilder:
		return func(v []byte) { b.Append(v[0] != 0) }
	case *array.Float16Builder:
		return func(v []byte) { b.Append(float16.FromLEBytes(v)) }
	case *array.Float32Builder:
		return func(v []byte) { b.Append(math.Float32frombits(le.Uint32(v))) }
	case *array.Float64Builder:
		return func(v []byte) { b.Append(math.Float64frombits(le.Uint64(v))) }
	case *array.Int64Builder:
		return func(v []byte) { b.Append(signed(v)) }
	case *array.Uint64Builder:
		return func(v []byte) { b.Append(uint64(signed(v)) & (1<<(8*len(v)) - 1)) }
	case *array.Decimal64Builder:
		return func(v []byte) { b.Append(decimal.Decimal64(signed(v))) }
	case *array.Decimal256Builder:
		return func(v []byte) { b.Append(bigEndian(v)) }
	case *array.Date32Builder:
		return func(v []byte) { b.Append(arrow.Date32(signed(v))) }
	case *array.Time32Builder:
		return func(v []byte) { b.Append(arrow.Time32(signed(v))) }
	case *array.Time64Builder:
		return func(v []byte) { b.Append(arrow.Time64(signed(v))) }
	case *array.TimestampBuilder:
		if l.Type.V == format.Int96 {
			return func(v []byte) { b.Append(int96Micros(v)) }
		}
		return func(v []byte) { b.Append(arrow.Timestamp(signed(v))) }
	case *array.LargeStringBuilder:
		return b.BinaryBuilder.Append
	}
	return builder.(interface{ Append([]byte) }).Append
}

func signed(v []byte) int64 {
	if len(v) == 4 {
		return int64(int32(le.Uint32(v)))
	}
	return int64(le.Uint64(v))
}

// int96Micros reads the nanoseconds of a day and its Julian number.
func int96Micros(v []byte) arrow.Timestamp {
	const unixEpoch, microsADay = 2440588, 86400e6
	return arrow.Timestamp((signed(v[8:])-unixEpoch)*microsADay + signed(v[:8])/1000)
}

// bigEndian reads a decimal's digits, which are in two's complement.
func bigEndian(v []byte) decimal256.Num {
	var wide [32]byte
	if len(v) == 0 || len(v) > len(wide) {
		panic(damaged("a decimal has %d bytes", len(v)))
	}
	for i := range wide {
		wide[i] = byte(int8(v[0]) >> 7)
	}
	copy(wide[len(wide)-len(v):], v)
	word := func(i int) uint64 { return binary.BigEndian.Uint64(wide[8*i:]) }
	return decimal256.New(word(0), word(1), word(2), word(3))
}
