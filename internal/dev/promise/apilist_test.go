package promise

import (
	"fmt"
	"go/ast"
	"go/build"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"slices"
	"strings"
	"testing"

	"roverd/internal/dev/shared"
)

// presentAPI describes every exported name of the module, one a line, as the compiler sees it.
func presentAPI(t *testing.T) (lines []string) {
	t.Helper()
	public := publicPackages(t)
	list := exec.CommandContext(t.Context(), "go", append([]string{"list", "-export", "-f", "{{.ImportPath}} {{.Export}}"}, public...)...)
	list.Stderr = t.Output()
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	compiled := map[string]string{}
	for line := range strings.Lines(string(out)) {
		pkg, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		compiled[pkg] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(pkg string) (io.ReadCloser, error) { return os.Open(compiled[pkg]) })
	for _, name := range public {
		pkg, err := packages.Import(name)
		if err != nil {
			t.Fatal(err)
		}
		lines = append(lines, describePackage(pkg)...)
	}
	slices.Sort(lines)
	return lines
}

// publicPackages reads the folders itself: go test would not know that a result from go list is out of date.
func publicPackages(t *testing.T) (public []string) {
	t.Helper()
	root := shared.Root(t)
	err := fs.WalkDir(os.DirFS(root), ".", func(dir string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if name := entry.Name(); dir != "." && name[0] == '.' || slices.Contains([]string{"internal", "testdata", "node_modules"}, name) {
			return fs.SkipDir
		}
		if pkg, _ := build.ImportDir(path.Join(root, dir), 0); len(pkg.GoFiles) > 0 && !pkg.IsCommand() { // go list reports mistakes
			public = append(public, path.Join("roverd", dir))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return public
}

// sampleAPI describes a package that imports nothing.
func sampleAPI(t *testing.T, source string) []string {
	t.Helper()
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "sample.go", "package sample\n"+source, 0)
	if err != nil {
		t.Fatal(err)
	}
	pkg, err := new(types.Config).Check("roverd/sample", files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return describePackage(pkg)
}

// describePackage returns lines that each hold a name, a space, and all that a user may rely on.
func describePackage(pkg *types.Package) (lines []string) {
	for _, short := range pkg.Scope().Names() {
		if !token.IsExported(short) {
			continue
		}
		name := pkg.Path() + "." + short
		switch o := pkg.Scope().Lookup(short).(type) {
		case *types.Const:
			lines = append(lines, fmt.Sprintf("%s const %s = %s", name, typeText(o.Type()), o.Val().ExactString()))
		case *types.Var:
			lines = append(lines, name+" var "+typeText(o.Type()))
		case *types.Func:
			lines = append(lines, name+" func"+typeParameters(o.Signature().TypeParams())+signatureText(o.Signature()))
		case *types.TypeName:
			lines = append(lines, describeType(name, o.Type())...)
		}
	}
	return lines
}

func describeType(name string, t types.Type) []string {
	named, defined := t.(*types.Named)
	if !defined {
		return []string{name + " alias " + typeText(types.Unalias(t))}
	}
	head, lines := name+" type"+typeParameters(named.TypeParams())+" ", describeMethods(name, t)
	switch shape := t.Underlying().(type) {
	case *types.Struct:
		return append(append(lines, head+"struct"), describeFields(name, shape)...)
	case *types.Interface:
		return append(lines, head+interfaceText(shape))
	}
	return append(lines, head+typeText(t.Underlying()))
}

// interfaceText lists the methods that a user's type must have, so that one more changes the line.
func interfaceText(i *types.Interface) string {
	if !i.IsMethodSet() {
		return typeText(i)
	}
	var names []string
	for m := range i.Methods() {
		if !m.Exported() {
			return "interface that only its own package implements"
		}
		names = append(names, m.Name())
	}
	slices.Sort(names)
	return "interface of " + strings.Join(names, ", ")
}

// describeMethods includes those of embedded types.
func describeMethods(name string, t types.Type) (lines []string) {
	ofValue := types.NewMethodSet(t)
	all := ofValue
	if !types.IsInterface(t) {
		all = types.NewMethodSet(types.NewPointer(t))
	}
	for m := range all.Methods() {
		f, kind := m.Obj().(*types.Func), " method"
		if ofValue.Lookup(f.Pkg(), f.Name()) == nil {
			kind = " pointer method"
		}
		if f.Exported() {
			lines = append(lines, name+"."+f.Name()+kind+signatureText(f.Signature()))
		}
	}
	return lines
}

// describeFields includes the tags, which name keys in files, and the fields that an unexported struct lends.
func describeFields(name string, s *types.Struct) (lines []string) {
	for i := range s.NumFields() {
		f, kind := s.Field(i), " field "
		if f.Embedded() {
			kind = " embedded "
		}
		t := f.Type()
		if pointer, ok := t.(*types.Pointer); ok {
			t = pointer.Elem()
		}
		if f.Exported() {
			lines = append(lines, strings.TrimSpace(name+"."+f.Name()+kind+typeText(f.Type())+" "+s.Tag(i)))
		} else if lender, ok := t.Underlying().(*types.Struct); ok && f.Embedded() {
			lines = append(lines, describeFields(name, lender)...)
		}
	}
	return lines
}

func typeParameters(list *types.TypeParamList) string {
	var each []string
	for p := range list.TypeParams() {
		each = append(each, p.String()+" "+typeText(p.Constraint()))
	}
	if each == nil {
		return ""
	}
	return "[" + strings.Join(each, ", ") + "]"
}

func signatureText(s *types.Signature) string { return strings.TrimPrefix(typeText(s), "func") }

func typeText(t types.Type) string { return types.TypeString(unnamed(t), nil) }

// unnamed drops the names of parameters, which no caller depends on.
func unnamed(t types.Type) types.Type {
	each := func(list *types.Tuple) *types.Tuple {
		var all []*types.Var
		for v := range list.Variables() {
			all = append(all, types.NewParam(token.NoPos, nil, "", unnamed(v.Type())))
		}
		return types.NewTuple(all...)
	}
	switch t := t.(type) {
	case *types.Signature:
		return types.NewSignatureType(nil, nil, nil, each(t.Params()), each(t.Results()), t.Variadic())
	case *types.Slice:
		return types.NewSlice(unnamed(t.Elem()))
	case *types.Map:
		return types.NewMap(t.Key(), unnamed(t.Elem()))
	}
	return t
}
