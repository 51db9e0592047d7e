package columnar

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// Parquet is read with the footer types, value decoders and codecs of parquet-go, since Arrow 17 lacks several of
// them. The top package of parquet-go is left out, because it links protobuf and a geometry library.

func openParquet(file *io.SectionReader) (*File, error) {
	footer, err := readFooter(file)
	if err != nil {
		return nil, err
	}
	ticks, err := storedDurations(footer)
	if err != nil {
		return nil, err
	}
	leaves, count := topLevel(footer, ticks)
	var rows int64
	for g, group := range footer.RowGroups {
		if group.NumRows < 0 || group.NumRows > 0 && len(group.Columns) != count {
			return nil, fmt.Errorf("the footer is damaged: row group %d does not match the schema", g+1)
		}
		rows += group.NumRows
	}
	if rows != footer.NumRows {
		return nil, fmt.Errorf("the footer is damaged: it counts %d rows, but its row groups have %d", footer.NumRows, rows)
	}
	f := &File{Rows: rows, Apart: true}
	for _, leaf := range leaves {
		f.Fields = append(f.Fields, leaf.Field)
	}
	f.start = func(columns []int) func() (Batch, error) {
		pass := &parquetPass{file: file, groups: footer.RowGroups, batch: make(Batch, len(columns))}
		for _, c := range columns {
			pass.chunks = append(pass.chunks, chunk{leaf: leaves[c], whole: leaves[c].newConversion()})
		}
		return pass.next
	}
	return f, nil
}

func readFooter(file *io.SectionReader) (*format.FileMetaData, error) {
	const tailBytes = 8
	tail, err := readAt(file, file.Size()-tailBytes, tailBytes)
	if err != nil || string(tail[4:]) != parquetMagic {
		return nil, errors.New("the Parquet file is damaged: it has no footer, so it was cut short or is still being written")
	}
	length := int64(binary.LittleEndian.Uint32(tail))
	footer := &format.FileMetaData{}
	data, err := readAt(file, file.Size()-tailBytes-length, length)
	if err == nil {
		_, err = decodeThrift(data, footer)
	}
	if err != nil {
		return nil, fmt.Errorf("the footer is damaged: %w", err)
	}
	if footer.EncryptionAlgorithm.Value != nil {
		return nil, errEncrypted
	}
	return footer, nil
}

// decodeThrift decodes the start of the data, and returns the rest.
func decodeThrift[T any](data []byte, to *T) ([]byte, error) {
	reader := new(thrift.CompactProtocol).NewReaderFromBytes(data)
	if err := thrift.NewDecoder(reader).Decode(to); err != nil {
		return nil, err
	}
	return data[reader.BytesRead():], nil
}

// parquetPass cuts row groups into batches.
type parquetPass struct {
	file   *io.SectionReader
	groups []format.RowGroup
	chunks []chunk
	batch  Batch
	// started counts the row groups, of which the last has rows left.
	started int
	left    int64
}

func (p *parquetPass) next() (Batch, error) {
	for p.left == 0 {
		if p.started == len(p.groups) {
			return nil, nil
		}
		group := &p.groups[p.started]
		p.started, p.left = p.started+1, group.NumRows
		for i := 0; p.left > 0 && i < len(p.chunks); i++ {
			if err := p.chunks[i].open(p.file, group); err != nil {
				return nil, p.fault(i, err)
			}
		}
	}
	rows := min(p.left, batchRows)
	p.left -= rows
	for i := range p.chunks {
		var err error
		if p.batch[i], err = p.chunks[i].take(int(rows)); err != nil {
			return nil, p.fault(i, err)
		}
	}
	return p.batch, nil
}

func (p *parquetPass) fault(column int, cause error) error {
	where := fmt.Sprintf("column %q of row group %d", p.chunks[column].Name, p.started)
	if errors.Is(cause, errMonths) {
		return fmt.Errorf("%s %w", where, errMonths)
	}
	if _, ok := errors.AsType[unsupportedError](cause); ok {
		return fmt.Errorf("%s %w, which qcool cannot read; save the file with the writer's defaults", where, cause)
	}
	return fmt.Errorf("%s has a damaged page: %w", where, cause)
}

// unsupportedError says how a valid column is stored, in the form "uses X".
type unsupportedError string

func (e unsupportedError) Error() string { return string(e) }
